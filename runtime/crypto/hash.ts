import { hash } from "node:crypto";
import type { CborReader } from "../codec/cbor-reader.ts";
import type { CborWriter } from "../codec/cbor-writer.ts";
import { IndentureError, quoted } from "../errors.ts";

declare const brand: unique symbol;

/** A SHA-256 digest as 64 lower-case hexadecimal digits, so that `===` compares two. */
export type Hash = string & { readonly [brand]: "Hash" };

export const HASH_BYTES = 32;

/** The SHA-256 of bytes, or of text in UTF-8. */
export function sha256(data: Uint8Array | string): Hash {
  return hash("sha256", data) as Hash;
}

export function isHash(text: string): text is Hash {
  return /^[0-9a-f]{64}$/.test(text);
}

/** Reads an id in either case. Throws `HASH_INVALID`. */
export function parseHash(text: string): Hash {
  const lowered = text.toLowerCase();
  if (isHash(lowered)) return lowered;
  throw new IndentureError("HASH_INVALID", `${quoted(text)} is not an id: expected 64 hexadecimal digits.`);
}

export function hashBytes(digest: Hash): Buffer {
  return Buffer.from(digest, "hex");
}

/** Enough of a hash to recognise it in a message. */
export function shortHash(digest: Hash): string {
  return `${digest.slice(0, 12)}…`;
}

export function readHash(reader: CborReader): Hash {
  return reader.hex(HASH_BYTES, "a hash") as Hash;
}

export function writeHash(writer: CborWriter, digest: Hash): void {
  writer.hex(digest);
}
