/** What becomes of a request to join. */
import { keyObjectOf } from "../../../runtime/crypto/signatures.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import { issueNodeAuthority } from "../../identity/authority.ts";
import { foldedName } from "../../identity/legal-name.ts";
import type { ZoneState } from "./folder.ts";
import { addMember, checkVacant, memberFor } from "./members.ts";
import { type Holder, type Records, requestIdOf } from "./records.ts";

/** Anybody may ask, so this bounds what strangers can make the zone keep. */
export const MAX_PENDING_REQUESTS = 1000;
/** Older rejections are forgotten, and their nodes may ask again. */
const MAX_REJECTED_REQUESTS = 1000;

/** The doorman's answer to a poll. */
export type Decision =
  | { readonly status: "pending" }
  | { readonly status: "rejected"; readonly reason: string }
  | { readonly status: "approved"; readonly certificate: string };

/** Records a request, unless it is known. Throws `TOO_MANY_PENDING`, or as `admit` does. */
export function submitRequest(state: ZoneState, holder: Holder, autoApprove: boolean): void {
  const { records } = state;
  const known = records.requests.find(({ name, key }) => key === holder.key && name === holder.name);
  if (memberFor(records, holder) || (known && known.rejection !== null)) return;
  if (autoApprove) admit(state, holder);
  else if (known === undefined) enqueue(state, holder);
}

/** Has the root certify a node's CA. Throws `NAME_TAKEN`, `KEY_TAKEN`, `NODE_REVOKED` or `TOO_MANY_NODES`. */
export function admit(state: ZoneState, holder: Holder): void {
  checkNewcomer(state, holder);
  const key = keyObjectOf(holder.key);
  if (key === undefined) throw new IndentureError("KEY_INVALID", `The key of ${holder.name} cannot be used.`);
  addMember(state.records, holder, issueNodeAuthority(state.root, { name: holder.name, key }));
}

/** The answer for each request's id. */
export function decisionsOf({ requests, members, revoked }: Records): Map<string, Decision> {
  const decisions = new Map<string, Decision>();
  for (const request of requests) {
    const reason = request.rejection;
    decisions.set(
      requestIdOf(request),
      reason === null ? { status: "pending" } : { status: "rejected", reason },
    );
  }
  for (const member of members)
    decisions.set(requestIdOf(member), { status: "approved", certificate: member.certificate });
  for (const holder of revoked)
    decisions.set(requestIdOf(holder), { status: "rejected", reason: "Its certificate has been revoked." });
  return decisions;
}

/** Several may wait for one name, so that a stranger's request cannot keep its owner out. */
function enqueue(state: ZoneState, holder: Holder): void {
  const { records } = state;
  checkNewcomer(state, holder);
  const rejected = records.requests.filter(({ rejection }) => rejection !== null);
  if (records.requests.length - rejected.length >= MAX_PENDING_REQUESTS) {
    throw new IndentureError(
      "TOO_MANY_PENDING",
      `${MAX_PENDING_REQUESTS} requests already wait for the zone's operator. Try again later.`,
    );
  }
  const forgotten = new Set(rejected.slice(0, -MAX_REJECTED_REQUESTS));
  records.requests = records.requests.filter((request) => !forgotten.has(request));
  records.requests.push({ ...holder, receivedAt: new Date().toISOString(), rejection: null });
}

/** States name their notary for ever, so its name is never free. */
function checkNewcomer({ records, network }: ZoneState, holder: Holder): void {
  checkVacant(records, holder);
  const notary = network.parameters.notaries.find(({ name }) => foldedName(name) === foldedName(holder.name));
  if (notary) throw new IndentureError("NAME_TAKEN", `A notary has the name ${notary.name}.`);
}
