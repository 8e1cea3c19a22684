import { compareUtf8 } from "../../runtime/codec/bytes.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import type { Party } from "../../sdk/flows/party.ts";
import type { SignedNodeInfo } from "./node-info.ts";
import { PartyNames } from "./party-names.ts";

/** The network at one moment: one node info for each name, and one name for each key. */
export interface Roster {
  /** In the order of their names, as are `parties`. */
  readonly infos: readonly SignedNodeInfo[];
  readonly parties: readonly Party[];
  readonly byName: ReadonlyMap<string, SignedNodeInfo>;
  readonly byKey: ReadonlyMap<PublicKey, Party>;
  readonly names: PartyNames;
}

/** A node's own info stands, and otherwise the highest serial. The order of `others` makes no difference. */
export function rosterOf(own: SignedNodeInfo, others: readonly SignedNodeInfo[]): Roster {
  const newestFirst = others.toSorted(
    (left, right) => right.serial - left.serial || Buffer.compare(left.blob, right.blob),
  );
  const byName = new Map<string, SignedNodeInfo>();
  const byKey = new Map<PublicKey, Party>();
  for (const info of [own, ...newestFirst]) {
    if (byName.has(info.name) || byKey.has(info.key)) continue;
    byName.set(info.name, info);
    byKey.set(info.key, Object.freeze({ name: info.name, key: info.key }));
  }
  const parties = [...byKey.values()].sort(inNameOrder);
  return {
    infos: [...byName.values()].sort(inNameOrder),
    parties,
    byName,
    byKey,
    names: new PartyNames(parties),
  };
}

function inNameOrder(left: Party, right: Party): number {
  return compareUtf8(left.name, right.name);
}
