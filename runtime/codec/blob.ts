import { IndentureError } from "../errors.ts";
import { CborReader } from "./cbor-reader.ts";
import { CborWriter } from "./cbor-writer.ts";

/** The high first byte keeps a blob from passing for text, hexadecimal or base64. */
const MAGIC = [0x89, 0x49, 0x44, 0x4e];
export const HEADER_BYTES = MAGIC.length + 2;

/** Each kind's number, and the format version that this release writes. Numbers are never reused. */
const KINDS = {
  transaction: { number: 1, version: 1 },
  state: { number: 2, version: 1 },
  "network parameters": { number: 3, version: 1 },
  "tear-off": { number: 4, version: 1 },
  "flow message": { number: 5, version: 1 },
  "flow journal": { number: 6, version: 1 },
  "node info": { number: 7, version: 1 },
  "message batch": { number: 8, version: 1 },
  "message receipts": { number: 9, version: 1 },
  "history request": { number: 12, version: 1 },
  "history answer": { number: 13, version: 1 },
  "chunk request": { number: 14, version: 1 },
  chunk: { number: 15, version: 1 },
  "key proof": { number: 16, version: 1 },
  "notary request": { number: 10, version: 1 },
  "notary answer": { number: 11, version: 1 },
  bundle: { number: 17, version: 1 },
  "network map": { number: 18, version: 1 },
  acceptance: { number: 19, version: 1 },
} as const;

export type BlobKind = keyof typeof KINDS;

/** Every kind that this release knows. */
export const BLOB_KINDS = Object.keys(KINDS) as readonly BlobKind[];

/** Starts a blob: the magic, its kind and its format version. One CBOR item follows. */
export function startBlob(kind: BlobKind, capacityBytes?: number): CborWriter {
  return new CborWriter(capacityBytes).raw(MAGIC).byte(KINDS[kind].number).byte(KINDS[kind].version);
}

/** Whether a blob's magic stands at this position. */
export function startsAsBlob(bytes: Uint8Array, start: number): boolean {
  for (let index = 0; index < MAGIC.length; index++) if (bytes[start + index] !== MAGIC[index]) return false;
  return true;
}

/** What a blob says that it is, or undefined for other bytes. */
export function blobKindOf(bytes: Uint8Array): BlobKind | undefined {
  if (bytes.length < HEADER_BYTES || !startsAsBlob(bytes, 0)) return undefined;
  return BLOB_KINDS.find((kind) => KINDS[kind].number === bytes[MAGIC.length]);
}

/** Checks the header, and returns a reader at the item behind it. */
export function openBlob(bytes: Uint8Array, kind: BlobKind): CborReader {
  const found = blobKindOf(bytes);
  if (found !== kind) {
    const instead =
      found === undefined ? "it does not start as an Indenture blob does" : `its kind is ${found}`;
    throw new IndentureError("MALFORMED_ENCODING", `expected a ${kind} blob, but ${instead}`);
  }
  const version = bytes[MAGIC.length + 1] ?? 0;
  if (version === 0) throw new IndentureError("MALFORMED_ENCODING", "there is no format version 0");
  if (version > KINDS[kind].version) {
    throw new IndentureError(
      "UNSUPPORTED_VERSION",
      `This ${kind} blob has format version ${version}, and this release reads up to ${KINDS[kind].version}. Upgrade Indenture.`,
    );
  }
  return new CborReader(bytes, HEADER_BYTES);
}
