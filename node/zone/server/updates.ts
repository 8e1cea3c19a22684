/** Announces the next epoch's parameters, and counts who has accepted them. */
import type { Hash } from "../../../runtime/crypto/hash.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import type { NotaryInfo } from "../../../runtime/ledger/parameters.ts";
import { readExclusions } from "../../bootstrap/network-files.ts";
import { nextParameters } from "../../bootstrap/parameters.ts";
import { PRIVATE, putFile } from "../../folder/whole-file.ts";
import { decodeAcceptanceUnsafe } from "../wire.ts";
import { blobPath, type ZoneState } from "./folder.ts";
import { claimsOf, findMember } from "./members.ts";
import { checkedNote, operate } from "./operator.ts";

const MAX_NOTICE_DAYS = 366;

/** An update to announce. */
export interface UpdateOptions {
  /** The path of the YAML file that says what changes. */
  readonly parameters: string;
  /** In milliseconds since 1970. */
  readonly switchAt: number;
  readonly description: string;
}

/** The epoch in force, and the one that is announced. */
export interface UpdateStatus {
  readonly epoch: number;
  readonly parameters: Hash;
  readonly update: {
    readonly parameters: Hash;
    readonly switchAt: number;
    readonly description: string;
    readonly accepted: readonly string[];
    /** The listed nodes that have yet to accept. */
    readonly waiting: readonly string[];
  } | null;
}

/** Throws `CONFIG_INVALID`, `UPDATE_PENDING`, `NOTHING_TO_UPDATE`, `NOT_A_NOTARY` or `VALUE_INVALID`. */
export async function announceUpdate(directory: string, options: UpdateOptions): Promise<UpdateStatus> {
  const description = checkedNote(options.description, "description");
  const { readUpdateFile } = await import("./update-file.ts");
  const wanted = await readUpdateFile(options.parameters);
  const excluded = readExclusions(directory);
  return await operate(directory, (state) => {
    const { records, network, signer } = state;
    if (records.update !== null)
      throw new IndentureError(
        "UPDATE_PENDING",
        'An update is already announced. Wait, or run "indenture zone cancel-update".',
      );
    const switchAt = checkedTime(options.switchAt);
    const notaries = [
      ...network.parameters.notaries,
      ...wanted.notaries.map((name) => notaryOf(state, name, network.parameters.notaries)),
    ];
    const changes = {
      notaries: [...new Map(notaries.map((notary) => [notary.key, notary])).values()],
      code: wanted.code.filter(({ contract }) => !excluded.has(contract)),
      successors: wanted.successors,
      chosen: { ...wanted.limits, namespaces: { ...network.parameters.namespaces, ...wanted.namespaces } },
    };
    const next = nextParameters(network, changes, signer);
    if (next === network)
      throw new IndentureError(
        "NOTHING_TO_UPDATE",
        `The parameters already say all that ${options.parameters} does.`,
      );
    putFile(blobPath(state, next.hash), next.blob, PRIVATE);
    records.update = { parameters: next.hash, switchAt, description, accepted: [] };
    return statusOf(state);
  });
}

/** Shows what is in force and what is announced. */
export function updateStatus(directory: string): Promise<UpdateStatus> {
  return operate(directory, statusOf);
}

/** Withdraws an update whose time has not come. Throws `UPDATE_NOT_FOUND`. */
export function cancelUpdate(directory: string): Promise<void> {
  return operate(directory, ({ records, network }) => {
    if (records.update === null)
      throw new IndentureError(
        "UPDATE_NOT_FOUND",
        `No update is announced. Epoch ${network.parameters.epoch} is in force.`,
      );
    records.update = null;
  });
}

/** Notes a node's acceptance. One that comes after the switch is harmless. Throws `ACCEPTANCE_INVALID` or `UPDATE_NOT_FOUND`. */
export function recordAcceptance({ records, network }: ZoneState, blob: Uint8Array): void {
  const { name, parameters, signer } = decodeAcceptanceUnsafe(blob);
  if (!records.members.some((member) => member.name === name && member.info?.identity === signer))
    throw new IndentureError(
      "ACCEPTANCE_INVALID",
      "The acceptance is not signed by a published node of that name.",
    );
  if (parameters === network.hash) return;
  if (records.update?.parameters !== parameters)
    throw new IndentureError("UPDATE_NOT_FOUND", "The accepted parameters are not the announced ones.");
  if (!records.update.accepted.includes(name)) records.update.accepted.push(name);
}

function statusOf({ records: { members, update }, network }: ZoneState): UpdateStatus {
  const listed = members.filter((member) => member.listed && member.info).map(({ name }) => name);
  return {
    epoch: network.parameters.epoch,
    parameters: network.hash,
    update: update && { ...update, waiting: listed.filter((name) => !update.accepted.includes(name)) },
  };
}

/** A notary that is listed keeps its name, which is the service's where several nodes serve it. */
function notaryOf(state: ZoneState, node: string, listed: readonly NotaryInfo[]): NotaryInfo {
  const member = findMember(state.records, node);
  const notary = claimsOf(state, member)?.notary;
  if (notary) return { name: listed.find(({ key }) => key === notary.key)?.name ?? member.name, ...notary };
  throw new IndentureError(
    "NOT_A_NOTARY",
    `${member.name} has published no notary's key. Start it as a notary first.`,
  );
}

function checkedTime(timeMs: number): number {
  const noticeMs = timeMs - Date.now();
  if (noticeMs > 0 && noticeMs <= MAX_NOTICE_DAYS * 86_400_000) return Math.ceil(timeMs);
  throw new IndentureError(
    "VALUE_INVALID",
    `The time of the switch must lie within the next ${MAX_NOTICE_DAYS} days.`,
  );
}
