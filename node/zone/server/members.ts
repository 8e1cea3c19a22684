/** Who holds which name, and what each has published. */
import type { X509Certificate } from "node:crypto";
import { sha256 } from "../../../runtime/crypto/hash.ts";
import { keyFromKeyObject } from "../../../runtime/crypto/signatures.ts";
import { readUserFile } from "../../../runtime/documents/text.ts";
import { IndentureError, itemAt, quoted } from "../../../runtime/errors.ts";
import { PRIVATE, putFile } from "../../folder/whole-file.ts";
import { attributesOf, foldedName } from "../../identity/legal-name.ts";
import {
  decodeNodeInfoUnsafe,
  MAX_NODE_INFO_BYTES,
  type NodeClaims,
  openNodeInfo,
} from "../../identity/node-info.ts";
import { MAX_NODE_INFOS } from "../../identity/node-info-folder.ts";
import { blobPath, type Zone, type ZoneState } from "./folder.ts";
import type { Holder, MemberRecord, Records } from "./records.ts";

/** The member with exactly this name and key, if there is one. */
export function memberFor({ members }: Records, { name, key }: Holder): MemberRecord | undefined {
  return members.find((member) => member.key === key && member.name === name);
}

/** Whether a newcomer may have this name and key. Throws `NODE_REVOKED`, `NAME_TAKEN`, `KEY_TAKEN` or `TOO_MANY_NODES`. */
export function checkVacant({ members, revoked }: Records, { name, key }: Holder): void {
  if (revoked.some((each) => each.key === key))
    throw new IndentureError(
      "NODE_REVOKED",
      `The certificate of ${name} is revoked. Its key cannot be used again.`,
    );
  const folded = foldedName(name);
  const holder = members.find((member) => foldedName(member.name) === folded);
  if (holder) throw new IndentureError("NAME_TAKEN", `Another node has the name ${holder.name}.`);
  if (members.some((member) => member.key === key))
    throw new IndentureError("KEY_TAKEN", "This key is already certified under another name.");
  if (members.length >= MAX_NODE_INFOS)
    throw new IndentureError("TOO_MANY_NODES", `The zone has ${MAX_NODE_INFOS} nodes, which is the limit.`);
}

/** Records a certified node, and rejects the other requests for its name. Throws as `checkVacant` does. */
export function addMember(
  records: Records,
  { name, key }: Holder,
  certificate: X509Certificate,
): MemberRecord {
  checkVacant(records, { name, key });
  const member = { name, key, certificate: certificate.toString(), listed: true, info: null };
  records.members.push(member);
  records.requests = records.requests.filter((request) => request.key !== key || request.name !== name);
  for (const request of records.requests) {
    if (foldedName(request.name) === foldedName(name))
      request.rejection ??= "Another node was given the name.";
  }
  return member;
}

/** Keeps a node's newest info. Throws `NODE_INFO_INVALID`, `STALE_NODE_INFO`, or as `checkVacant` does. */
export function publishInfo(state: ZoneState, blob: Uint8Array): void {
  const { records, root } = state;
  const { name, key: identity, serial } = openNodeInfo(blob, root.certificate.toString());
  const authority = itemAt(decodeNodeInfoUnsafe(blob).chain, 1);
  const holder = { name, key: keyFromKeyObject(authority.publicKey) };
  const known = memberFor(records, holder);
  const hash = sha256(blob);
  if (known?.info?.hash === hash) return;
  if (known?.info && known.info.serial >= serial) {
    throw new IndentureError(
      "STALE_NODE_INFO",
      `The zone has serial ${known.info.serial} of ${name}, and this info has ${serial}. A new one needs a higher serial.`,
    );
  }
  if (records.members.some((other) => other !== known && other.info?.identity === identity))
    throw new IndentureError("KEY_TAKEN", "Another node has this identity key.");
  // A node that `bootstrap` certified may be unknown until it publishes.
  const member = known ?? addMember(records, holder, authority);
  putFile(blobPath(state, hash), blob, PRIVATE);
  member.info = { hash, serial, identity };
}

/** What a member last said of itself. It was checked when it was published. */
export function claimsOf(zone: Zone, { info }: MemberRecord): NodeClaims | null {
  return info && decodeNodeInfoUnsafe(readUserFile(blobPath(zone, info.hash), MAX_NODE_INFO_BYTES)).claims;
}

/** By its legal name, or by an organisation that only one member has. Throws `UNKNOWN_PARTY` or `AMBIGUOUS_PARTY`. */
export function findMember({ members }: Records, text: string): MemberRecord {
  const wanted = text.includes("=") ? attributesOf(text) : undefined;
  const [found, ...others] = members.filter(({ name }) => {
    const values = attributesOf(name);
    if (wanted === undefined) return values.get("O") === text;
    return values.size === wanted.size && [...wanted].every(([type, value]) => values.get(type) === value);
  });
  if (found === undefined)
    throw new IndentureError(
      "UNKNOWN_PARTY",
      `The zone has no node ${quoted(text)}. "indenture zone nodes" lists them.`,
    );
  if (others.length > 0)
    throw new IndentureError(
      "AMBIGUOUS_PARTY",
      `${others.length + 1} nodes are ${quoted(text)}. Give the whole legal name.`,
    );
  return found;
}
