import { createPrivateKey, generateKeyPairSync, type KeyObject } from "node:crypto";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { keyFromKeyObject, type Signer, signerFromKeyObject } from "../../runtime/crypto/signatures.ts";
import { unwritable } from "../../runtime/documents/output-file.ts";
import { decodeText, readUserFile } from "../../runtime/documents/text.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { KIB } from "../../runtime/profile/limits.ts";

/** Room for a key with a chain of certificates beside it. */
const MAX_KEY_FILE_BYTES = 64 * KIB;

const GENERATORS = {
  ed25519: (): KeyObject => generateKeyPairSync("ed25519").privateKey,
  p256: (): KeyObject => generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey,
  rsa: (): KeyObject => generateKeyPairSync("rsa", { modulusLength: 3072 }).privateKey,
};

export type SigningScheme = keyof typeof GENERATORS;

/** Writes a new private key as PKCS #8 in PEM, and returns its public half. */
export function createKeyFile(path: string, scheme: SigningScheme): PublicKey {
  const privateKey = GENERATORS[scheme]();
  writeSecretFile(path, privateKey.export({ type: "pkcs8", format: "pem" }));
  return keyFromKeyObject(privateKey);
}

/** Throws `KEY_INVALID`, with none of the file's content in its message. */
export function readKeyFile(path: string): Signer {
  const bytes = readUserFile(path, MAX_KEY_FILE_BYTES);
  let text = "";
  try {
    text = decodeText(bytes, path).replace(/^[ \t]+|[ \t]+$/gm, "");
    // Without a passphrase, OpenSSL may ask the terminal for one.
    return signerFromKeyObject(createPrivateKey({ key: text, passphrase: "" }));
  } catch (error) {
    const isUnsupported = error instanceof IndentureError && error.code === "KEY_INVALID";
    throw new IndentureError("KEY_INVALID", `${path}: ${isUnsupported ? error.message : problemWith(text)}`);
  }
}

function problemWith(text: string): string {
  return text.includes("ENCRYPTED")
    ? "The key is encrypted. Decrypt it into a pipe: --key <(openssl pkey -in KEY.pem)"
    : 'This is not a private key in PEM form. Make one with "indenture keygen".';
}

/** Creates a file that only its owner can read. Throws `FILE_EXISTS` or `FILE_UNWRITABLE`. */
function writeSecretFile(path: string, contents: Uint8Array | string): void {
  if (existsSync(path))
    throw new IndentureError("FILE_EXISTS", `${path} exists, and is left as it is. Choose another name.`);
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, contents, { flag: "wx", mode: 0o600, flush: true });
  } catch (error) {
    throw unwritable(path, error);
  }
}
