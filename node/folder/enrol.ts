/** Gives a folder its keys and certificates. Each step does only what is missing, so any can be repeated. */
import { createPublicKey, generateKeyPairSync, type KeyObject, type X509Certificate } from "node:crypto";
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { unwritable } from "../../runtime/documents/output-file.ts";
import { issueForRole, issueNodeAuthority, type NamedKey } from "../identity/authority.ts";
import { CERTIFIED } from "./credentials.ts";
import { encryptedPem, privateKeyForm, readPrivateKey } from "./key-files.ts";
import { LAYOUT } from "./layout.ts";
import { readPassphrase } from "./passphrase.ts";
import { PRIVATE, putFile } from "./whole-file.ts";

/** Makes an Ed25519 key, unless the file exists. */
export function makeKey(path: string, passphrase?: string): void {
  if (existsSync(path)) return;
  const key = generateKeyPairSync("ed25519").privateKey;
  const pem = passphrase ? encryptedPem(key, passphrase) : key.export({ format: "pem", type: "pkcs8" });
  putFile(path, pem, PRIVATE);
}

/** Makes the keys that a node lacks, encrypted if its identity is. No root is involved. */
export function makeNodeKeys(folder: string, isNotary: boolean): void {
  try {
    mkdirSync(folder, { recursive: true });
    mkdirSync(join(folder, LAYOUT.keys), { recursive: true, mode: 0o700 });
  } catch (error) {
    throw unwritable(folder, error);
  }
  // A notary's key is apart from the identity, so that notarising never signs in the node's own name.
  const names = [
    LAYOUT.identityKey,
    LAYOUT.authorityKey,
    LAYOUT.tlsKey,
    ...(isNotary ? [LAYOUT.notaryKey] : []),
  ];
  const identity = join(folder, LAYOUT.identityKey);
  for (const path of names.map((name) => join(folder, name)).filter((path) => !existsSync(path))) {
    const encrypted = existsSync(identity) && privateKeyForm(identity) === "encrypted";
    makeKey(path, encrypted ? readPassphrase() : undefined);
  }
}

/** Writes the certificates that a node lacks. `admit` has the root certify the public key of the node's CA. */
export function certifyNode(folder: string, name: string, admit: (key: KeyObject) => X509Certificate): void {
  const missing = Object.values(CERTIFIED).filter(({ chain }) => !existsSync(join(folder, chain)));
  if (missing.length === 0) return;
  const publicHalf = (file: string): KeyObject => createPublicKey(readPrivateKey(join(folder, file)));
  const authority = { name, key: readPrivateKey(join(folder, LAYOUT.authorityKey)) };
  const admitted = admit(createPublicKey(authority.key));
  for (const { role, key, chain } of missing)
    putFile(
      join(folder, chain),
      `${issueForRole(authority, { name, key: publicHalf(key) }, role)}${admitted}`,
    );
}

/** Makes a folder a member of the network whose root's key is at hand. */
export function enrol(folder: string, name: string, isNotary: boolean, root: NamedKey): void {
  makeNodeKeys(folder, isNotary);
  certifyNode(folder, name, (key) => issueNodeAuthority(root, { name, key }));
}
