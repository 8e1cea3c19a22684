/** What a zone's operator does about requests and nodes. Each works on the folder, whether or not the server runs. */
import { IndentureError, quoted } from "../../../runtime/errors.ts";
import { formatAddress } from "../../ports.ts";
import { adoptNodes } from "./adopt.ts";
import { admit } from "./doorman.ts";
import { changeZone, openZone, type ZoneState } from "./folder.ts";
import { claimsOf, findMember } from "./members.ts";
import { type Holder, type Records, type RequestRecord, requestIdOf } from "./records.ts";

const MIN_ID_DIGITS = 8;
const MAX_NOTE_LENGTH = 1000;

/** A request that waits, or with a `rejection`, one that was turned down. */
export interface ZoneRequest extends RequestRecord {
  readonly id: string;
}

/** A node that the zone has certified. */
export interface ZoneNode extends Holder {
  /** `certified` is one that has yet to publish its info. */
  readonly status: "certified" | "listed" | "delisted" | "revoked";
  readonly address: string | null;
  readonly notary: boolean;
}

/** Runs one of the operator's changes, with every bootstrapped node known. */
export async function operate<T>(directory: string, change: (state: ZoneState) => T): Promise<T> {
  return await changeZone(openZone(directory), (state) => {
    adoptNodes(state);
    return change(state);
  });
}

/** Oldest first. */
export function listRequests(directory: string): Promise<ZoneRequest[]> {
  return operate(directory, ({ records }) =>
    records.requests.map((each) => ({ id: requestIdOf(each), ...each })),
  );
}

/** Certifies a request, even one that was rejected, and resolves with its name. Throws `REQUEST_NOT_FOUND` or `NAME_TAKEN`. */
export function approveRequest(directory: string, id: string): Promise<string> {
  return operate(directory, (state) => {
    const request = findRequest(state.records, id);
    admit(state, request);
    return request.name;
  });
}

/** The node is told the reason. Resolves with the request's name. Throws `REQUEST_NOT_FOUND`. */
export function rejectRequest(directory: string, id: string, reason: string): Promise<string> {
  return operate(directory, ({ records }) => {
    const request = findRequest(records, id);
    request.rejection = checkedNote(reason, "reason");
    return request.name;
  });
}

/** Bars a node's CA for good, and frees its name. Resolves with the whole name. Throws `UNKNOWN_PARTY`. */
export function revokeNode(directory: string, node: string): Promise<string> {
  return operate(directory, ({ records }) => {
    const { name, key } = findMember(records, node);
    records.members = records.members.filter((member) => member.name !== name);
    records.revoked.push({ name, key });
    if (records.update) records.update.accepted = records.update.accepted.filter((each) => each !== name);
    return name;
  });
}

/** Takes a node off the map, or puts it back. It keeps its name. Resolves with that. Throws `UNKNOWN_PARTY`. */
export function setListed(directory: string, node: string, listed: boolean): Promise<string> {
  return operate(directory, ({ records }) => {
    const member = findMember(records, node);
    member.listed = listed;
    return member.name;
  });
}

/** In the order of their joining, then the revoked. */
export function listNodes(directory: string): Promise<ZoneNode[]> {
  return operate(directory, (state) => [
    ...state.records.members.map((member): ZoneNode => {
      const claims = claimsOf(state, member);
      return {
        name: member.name,
        key: member.key,
        status: !member.listed ? "delisted" : claims ? "listed" : "certified",
        address: claims?.addresses[0] ? formatAddress(claims.addresses[0]) : null,
        notary: Boolean(claims?.notary),
      };
    }),
    ...state.records.revoked.map(
      (each): ZoneNode => ({ ...each, status: "revoked", address: null, notary: false }),
    ),
  ]);
}

/** An operator's words for the nodes. Throws `VALUE_INVALID`. */
export function checkedNote(text: string, what: string): string {
  if (text.trim() !== "" && text.length <= MAX_NOTE_LENGTH && text.isWellFormed()) return text;
  throw new IndentureError(
    "VALUE_INVALID",
    `The ${what} must be text of 1 to ${MAX_NOTE_LENGTH} characters.`,
  );
}

function findRequest({ requests }: Records, id: string): RequestRecord {
  const [found, ...others] = requests.filter((request) => requestIdOf(request).startsWith(id.toLowerCase()));
  if (found !== undefined && others.length === 0 && id.length >= MIN_ID_DIGITS) return found;
  throw new IndentureError(
    "REQUEST_NOT_FOUND",
    `${quoted(id)} is not the id of one open request. Give ${MIN_ID_DIGITS} or more digits of one that "indenture zone requests" lists.`,
  );
}
