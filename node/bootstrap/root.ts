/** A network's root, and whether existing nodes belong under it. */
import type { X509Certificate } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { IndentureError } from "../../runtime/errors.ts";
import { CERTIFIED, readChain, readCredential, readRoot } from "../folder/credentials.ts";
import { makeKey } from "../folder/enrol.ts";
import { readPrivateKey } from "../folder/key-files.ts";
import { LAYOUT } from "../folder/layout.ts";
import { isUpToDate, storedInfo } from "../folder/own-info.ts";
import { putFile } from "../folder/whole-file.ts";
import { issueRoot, type NamedKey, rootOf } from "../identity/authority.ts";
import { NETWORK_LAYOUT } from "./layout.ts";
import type { Member } from "./members.ts";

/** A root with its private key. */
export interface Root extends NamedKey {
  readonly certificate: X509Certificate;
}

/** Undefined for a network that is yet to be founded. Throws `MISSING_KEY` or `KEY_INVALID`. */
export function findRoot(directory: string): Root | undefined {
  if (!existsSync(join(directory, LAYOUT.networkRoot))) return undefined;
  const path = join(directory, NETWORK_LAYOUT.rootKey);
  if (!existsSync(path))
    throw new IndentureError(
      "MISSING_KEY",
      `${path} is missing, and only it can sign for this network. Put it back.`,
    );
  const [key, certificate] = [readPrivateKey(path), readRoot(directory)];
  if (certificate.checkPrivateKey(key)) return { ...rootOf(key), certificate };
  throw new IndentureError(
    "KEY_INVALID",
    `${path} is not the key of ${LAYOUT.networkRoot}. Restore it from a backup.`,
  );
}

/** Makes the root, with any key that an interrupted run has left. */
export function foundRoot(directory: string): Root {
  const path = join(directory, NETWORK_LAYOUT.rootKey);
  makeKey(path);
  const root = rootOf(readPrivateKey(path));
  const certificate = issueRoot(root);
  putFile(join(directory, LAYOUT.networkRoot), certificate.toString());
  return { ...root, certificate };
}

/** Checks what a member's folder already holds, without writing. Throws `FOREIGN_NODE` or `MISSING_KEY`. */
export function checkBelongs({ folder, config }: Member, root: Root | undefined): void {
  const has = (name: string): boolean => existsSync(join(folder, name));
  const certified = Object.values(CERTIFIED).filter(({ chain }) => has(chain));
  if (certified.length === 0 && ![LAYOUT.networkRoot, LAYOUT.nodeInfo].some(has)) return;
  if (root === undefined || (has(LAYOUT.networkRoot) && !readRoot(folder).raw.equals(root.certificate.raw))) {
    throw new IndentureError(
      "FOREIGN_NODE",
      `${folder} belongs to a network whose root is not in this folder. Move the node away, or put back ${LAYOUT.networkRoot} and ${NETWORK_LAYOUT.rootKey}.`,
    );
  }
  const info = storedInfo(folder, root.certificate);
  const needed = [
    ...certified.map(({ key }) => key),
    ...(info ? [LAYOUT.identityKey] : []),
    ...(info?.notary && config.notary ? [LAYOUT.notaryKey] : []),
  ];
  const lost = needed.find((name) => !has(name));
  if (lost !== undefined)
    throw new IndentureError(
      "MISSING_KEY",
      `${join(folder, lost)} is missing, and a key is never replaced. Restore it from a backup.`,
    );
  for (const { role } of certified) readChain(folder, role, config.myLegalName, root.certificate);
  // A new info will need this key, and so perhaps a passphrase.
  if (has(LAYOUT.identityChain) && !(info && isUpToDate(info, config)))
    readCredential(folder, "identity", config.myLegalName, root.certificate);
}
