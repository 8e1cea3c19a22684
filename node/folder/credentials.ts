/** Reads a node's certificates, and checks them against its name, its keys and its network's root. */
import type { KeyObject, X509Certificate } from "node:crypto";
import { join } from "node:path";
import { readPemFile } from "../../runtime/documents/text.ts";
import { IndentureError, itemAt } from "../../runtime/errors.ts";
import { KIB } from "../../runtime/profile/limits.ts";
import { parseCertificate, parseChain, type Role, verifyChain } from "../identity/peer-certificate.ts";
import { readPrivateKey } from "./key-files.ts";
import { LAYOUT } from "./layout.ts";

const MAX_CHAIN_BYTES = 64 * KIB;

/** The files of each role. */
export const CERTIFIED = {
  identity: { role: "identity", key: LAYOUT.identityKey, chain: LAYOUT.identityChain },
  tls: { role: "tls", key: LAYOUT.tlsKey, chain: LAYOUT.tlsChain },
} as const;

/** A private key with its certificate, then that of the node's CA. */
export interface Credential {
  readonly key: KeyObject;
  readonly chain: readonly X509Certificate[];
}

/** The root's certificate that a folder holds. Throws `CERTIFICATE_INVALID`. */
export function readRoot(folder: string): X509Certificate {
  return fromFile(join(folder, LAYOUT.networkRoot), parseCertificate);
}

/** Throws `CERTIFICATE_INVALID`, or `CONFIG_INVALID` where the chain is for another name. */
export function readChain(
  folder: string,
  role: Role,
  name: string,
  root: X509Certificate,
): X509Certificate[] {
  const path = join(folder, CERTIFIED[role].chain);
  const chain = fromFile(path, parseChain);
  const certified = naming(path, () => verifyChain(chain, root, role));
  if (certified === name) return chain;
  throw new IndentureError(
    "CONFIG_INVALID",
    `myLegalName is ${name}, but ${path} is for ${certified}. A node keeps its name: change it back, or make a new node.`,
  );
}

/** As `readChain`, with the key. Throws `KEY_INVALID` where that is not the certified one. */
export function readCredential(folder: string, role: Role, name: string, root: X509Certificate): Credential {
  const path = join(folder, CERTIFIED[role].key);
  const key = readPrivateKey(path);
  const chain = readChain(folder, role, name, root);
  if (itemAt(chain, 0).checkPrivateKey(key)) return { key, chain };
  throw new IndentureError(
    "KEY_INVALID",
    `${path} is not the key of ${CERTIFIED[role].chain}. Restore it from a backup.`,
  );
}

/** Puts a file's path before the message of a refusal. */
export function naming<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof IndentureError
      ? new IndentureError(error.code, `${path}: ${error.message}`)
      : error;
  }
}

function fromFile<T>(path: string, parse: (pem: string) => T): T {
  const pem = readPemFile(path, MAX_CHAIN_BYTES);
  return naming(path, () => parse(pem));
}
