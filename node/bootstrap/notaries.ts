/** Which notary each node serves. A notary's key never changes, because states name it. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { leavesOf, type PublicKey, thresholdKey } from "../../runtime/crypto/keys.ts";
import { keyFromKeyObject } from "../../runtime/crypto/signatures.ts";
import { itemAt } from "../../runtime/errors.ts";
import type { NotaryInfo } from "../../runtime/ledger/parameters.ts";
import { readPrivateKey } from "../folder/key-files.ts";
import { LAYOUT } from "../folder/layout.ts";
import { storedInfo } from "../folder/own-info.ts";
import { foldedName } from "../identity/legal-name.ts";
import { type Member, refuseKey } from "./members.ts";
import type { Root } from "./root.ts";

/** The nodes that serve one notary. */
export interface NotaryGroup {
  readonly name: string;
  readonly validating: boolean;
  readonly members: readonly Member[];
  /** Undefined for a notary that the parameters have yet to list. */
  readonly listedKey: PublicKey | undefined;
}

/** Each transaction must keep room for a signature by every member. */
const MAX_MEMBERS = 9;
const SERVICE = ["notary", "serviceLegalName"];
const REMEDY =
  "Start a new service with new nodes under another name, and move states there with indenture.ChangeNotary.";

/** Checks the notary nodes against each other and against those listed. It writes nothing. Throws `CONFIG_INVALID`. */
export function groupNotaries(
  all: readonly Member[],
  listed: readonly NotaryInfo[],
  root: Root | undefined,
): NotaryGroup[] {
  const groups = new Map<string, Member[]>();
  for (const member of all.filter(({ config }) => config.notary !== undefined)) {
    const name = foldedName(notaryNameOf(member));
    const namesake = all.find(({ config }) => foldedName(config.myLegalName) === name);
    if (isServiceMember(member) && namesake !== undefined)
      refuseKey(member, SERVICE, `${namesake.source} has this name. A service needs its own.`);
    groups.set(name, [...(groups.get(name) ?? []), member]);
  }
  return [...groups.values()].map((members) => {
    const first = itemAt(members, 0);
    checkAgreement(first, members);
    const served = members.map((member) => root && servedBy(member, listed, root));
    for (const [index, member] of members.entries()) checkUnchanged(member, served[index], listed);
    const validating = first.config.notary?.validating === true;
    return { name: notaryNameOf(first), validating, members, listedKey: served[0]?.key };
  });
}

/** The group's entry in the parameters. Its members must have their keys by now. Any one of them can sign. */
export function notaryOf({ name, validating, members, listedKey }: NotaryGroup): NotaryInfo {
  if (listedKey !== undefined) return { name, validating, key: listedKey };
  const keys = members.map(ownKeyOf);
  return { name, validating, key: keys.length === 1 ? itemAt(keys, 0) : thresholdKey(1, keys) };
}

function isServiceMember({ config }: Member): boolean {
  return config.notary?.serviceLegalName !== undefined;
}

function notaryNameOf({ config }: Member): string {
  return config.notary?.serviceLegalName ?? config.myLegalName;
}

function ownKeyOf({ folder }: Member): PublicKey {
  return keyFromKeyObject(readPrivateKey(join(folder, LAYOUT.notaryKey)));
}

/** The node's info is asked first, since reading its key may take a passphrase. */
function servedBy(member: Member, listed: readonly NotaryInfo[], root: Root): NotaryInfo | undefined {
  const claimed = storedInfo(member.folder, root.certificate)?.notary?.key;
  const found = listed.find(({ key }) => key === claimed);
  if (found !== undefined || !existsSync(join(member.folder, LAYOUT.notaryKey))) return found;
  const own = ownKeyOf(member);
  return listed.find(({ key }) => leavesOf(key).includes(own));
}

function checkAgreement(first: Member, members: readonly Member[]): void {
  const recordOf = ({ config: { notary } }: Member): string | undefined =>
    notary?.etcd
      ? JSON.stringify([notary.etcd.prefix, ...notary.etcd.endpoints.toSorted()])
      : notary?.class?.split("#").at(-1);
  for (const [index, member] of members.entries()) {
    if (index >= MAX_MEMBERS) refuseKey(member, SERVICE, `a service has at most ${MAX_MEMBERS} nodes.`);
    if (notaryNameOf(member) !== notaryNameOf(first))
      refuseKey(member, SERVICE, `${first.source} spells this name differently.`);
    if (member.config.notary?.validating !== first.config.notary?.validating)
      refuseKey(member, ["notary", "validating"], `${first.source} serves the same notary, and must agree.`);
    if (recordOf(member) !== recordOf(first))
      refuseKey(
        member,
        ["notary"],
        `${first.source} serves the same notary from another record, so a state could be spent at each. Give both the same etcd endpoints and prefix, or the same class.`,
      );
  }
}

function checkUnchanged(member: Member, served: NotaryInfo | undefined, listed: readonly NotaryInfo[]): void {
  const name = notaryNameOf(member);
  if (served !== undefined && served.name !== name)
    refuseKey(
      member,
      ["notary"],
      `this node's key serves ${served.name}, and cannot serve another. ${REMEDY}`,
    );
  const isListed = listed.some((notary) => foldedName(notary.name) === foldedName(name));
  if (served === undefined && isListed && isServiceMember(member))
    refuseKey(
      member,
      SERVICE,
      `the key of ${name} is made from its first nodes' keys, and states name it, so no node can join later. ${REMEDY}`,
    );
}
