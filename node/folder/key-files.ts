/** The PEM files of a node's folder. Private keys may be encrypted PKCS #8. */

import { createCipheriv, createPrivateKey, type KeyObject, pbkdf2Sync, randomBytes } from "node:crypto";
import { realpathSync } from "node:fs";
import { type AsnType, Integer, Null, ObjectIdentifier, OctetString, Sequence } from "asn1js";
import { readPemFile } from "../../runtime/documents/text.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { KIB } from "../../runtime/profile/limits.ts";
import { readPassphrase, wrongPassphrase } from "./passphrase.ts";
import { PRIVATE, putFile } from "./whole-file.ts";

const MAX_KEY_BYTES = 64 * KIB;
/** Node's own export fixes the count at 2,048, which would make these files the cheap way to guess the passphrase. */
const ITERATIONS = 600_000;
const OIDS = {
  pbes2: "1.2.840.113549.1.5.13",
  pbkdf2: "1.2.840.113549.1.5.12",
  hmacSha256: "1.2.840.113549.2.9",
  aes256Cbc: "2.16.840.1.101.3.4.1.42",
} as const;
const PRIVATE_BLOCK = /-----BEGIN [A-Z ]*PRIVATE KEY-----[\s\S]*?-----END [A-Z ]*PRIVATE KEY-----/;

/** Whether a PEM file holds a private key, and in what form. */
export function privateKeyForm(path: string): "encrypted" | "plain" | "none" {
  const block = PRIVATE_BLOCK.exec(readPem(path))?.[0];
  if (block === undefined) return "none";
  return /^-----BEGIN ENCRYPTED|Proc-Type: 4,ENCRYPTED/.test(block) ? "encrypted" : "plain";
}

/** The one reader of a node's private keys. Throws `KEY_INVALID`, `PASSPHRASE_REQUIRED` or `WRONG_PASSPHRASE`. */
export function readPrivateKey(path: string): KeyObject {
  const key = readPem(path);
  const passphrase = privateKeyForm(path) === "encrypted" ? readPassphrase() : "";
  try {
    return createPrivateKey({ key, passphrase });
  } catch {
    throw passphrase === "" ? damaged(path) : wrongPassphrase(path);
  }
}

/** Encrypts the key in a file, and keeps any certificates beside it. A crash leaves the old file or the new. */
export function encryptKeyFile(path: string, passphrase: string): void {
  const encrypted = encryptedPem(readPrivateKey(path), passphrase);
  const contents = readPem(path).replace(PRIVATE_BLOCK, encrypted);
  putFile(realpathSync(path), contents, PRIVATE);
}

/** RFC 5958's EncryptedPrivateKeyInfo, with PBES2 (RFC 8018, appendix A.4). */
export function encryptedPem(key: KeyObject, passphrase: string): string {
  const [salt, iv] = [randomBytes(16), randomBytes(16)];
  const cipher = createCipheriv("aes-256-cbc", pbkdf2Sync(passphrase, salt, ITERATIONS, 32, "sha256"), iv);
  const data = Buffer.concat([cipher.update(key.export({ type: "pkcs8", format: "der" })), cipher.final()]);
  const sequence = (...value: AsnType[]): Sequence => new Sequence({ value });
  const octets = (valueHex: Buffer): OctetString => new OctetString({ valueHex: new Uint8Array(valueHex) });
  const algorithm = (value: string, parameters: AsnType): Sequence =>
    sequence(new ObjectIdentifier({ value }), parameters);
  const derivation = sequence(
    octets(salt),
    new Integer({ value: ITERATIONS }),
    algorithm(OIDS.hmacSha256, new Null()),
  );
  const scheme = sequence(algorithm(OIDS.pbkdf2, derivation), algorithm(OIDS.aes256Cbc, octets(iv)));
  const der = Buffer.from(sequence(algorithm(OIDS.pbes2, scheme), octets(data)).toBER());
  const lines = der.toString("base64").replace(/.{1,64}/g, "$&\n");
  return `-----BEGIN ENCRYPTED PRIVATE KEY-----\n${lines}-----END ENCRYPTED PRIVATE KEY-----`;
}

function readPem(path: string): string {
  return readPemFile(path, MAX_KEY_BYTES);
}

function damaged(path: string): IndentureError {
  return new IndentureError(
    "KEY_INVALID",
    `${path} does not hold a key in PEM form. Restore it from a backup.`,
  );
}
