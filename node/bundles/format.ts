/** The bytes of an audit bundle: a head, then entries, so that it can be written and read piece by piece. */
import type { X509Certificate } from "node:crypto";
import { openBlob, startBlob } from "../../runtime/codec/blob.ts";
import { Major } from "../../runtime/codec/cbor-head.ts";
import { CborReader } from "../../runtime/codec/cbor-reader.ts";
import { CborWriter } from "../../runtime/codec/cbor-writer.ts";
import { type Hash, readHash, writeHash } from "../../runtime/crypto/hash.ts";
import { IndentureError, itemAt } from "../../runtime/errors.ts";
import { KIB, MIB } from "../../runtime/profile/limits.ts";
import { parseCertificate } from "../identity/peer-certificate.ts";

/** Both ends keep a few hundred bytes for each entry. No transaction or attachment is larger than an entry. */
export const BUNDLE_LIMITS = { entries: 250_000, sizeBytes: 4096 * MIB, entryBytes: 64 * MIB } as const;

const MAX_HEAD_BYTES = 64 * KIB;
const MAX_ENTRY_HEAD_BYTES = 48;
const ENTRY_KINDS = ["parameters", "attachment", "transaction"] as const;

/** What an entry holds, by its own account. */
export interface Entry {
  readonly kind: (typeof ENTRY_KINDS)[number];
  readonly id: Hash;
  readonly sizeBytes: number;
}

/** An entry, and where its content starts. */
export interface PlacedEntry extends Entry {
  readonly offset: number;
}

/** A bundle's bytes, in a file or in memory. `read` gives fewer than `length` only at the end. */
export interface BundleBytes {
  readonly sizeBytes: number;
  read(offset: number, length: number): Uint8Array;
}

/** A bundle whose head has been read. Nothing in it has been checked. */
export interface Bundle {
  readonly root: X509Certificate;
  /** The transaction that it is about. */
  readonly subject: Hash;
  /** Throws `BUNDLE_INCOMPLETE` or `MALFORMED_ENCODING` when it gets as far as the damage. */
  entries(): Generator<PlacedEntry>;
}

/** All that comes before the first entry. */
export function encodeBundleHead(root: X509Certificate, subject: Hash, entryCount: number): Uint8Array {
  const writer = startBlob("bundle").tuple(3).bytes(root.raw);
  writeHash(writer, subject);
  return writer.tuple(entryCount).finish();
}

/** All of an entry but its content. */
export function encodeEntryHead({ kind, id, sizeBytes }: Entry): Uint8Array {
  const writer = new CborWriter().tuple(3).number(ENTRY_KINDS.indexOf(kind));
  writeHash(writer, id);
  writer.head(Major.bytes, sizeBytes);
  return writer.finish();
}

/** Throws `BUNDLE_TOO_LARGE` where a bundle of this many entries and bytes is over a limit. */
export function checkBundleSize(entryCount: number, sizeBytes: number): void {
  if (entryCount <= BUNDLE_LIMITS.entries && sizeBytes <= BUNDLE_LIMITS.sizeBytes) return;
  throw new IndentureError(
    "BUNDLE_TOO_LARGE",
    `A bundle holds at most ${BUNDLE_LIMITS.entries} entries and ${BUNDLE_LIMITS.sizeBytes} bytes, and this history has more.`,
  );
}

/** The most that a bundle of these entries takes beside their contents. */
export function framingBytes(entryCount: number): number {
  return MAX_HEAD_BYTES + entryCount * MAX_ENTRY_HEAD_BYTES;
}

/** Reads the head. */
export function openBundle(bytes: BundleBytes): Bundle {
  const head = openBlob(bytes.read(0, MAX_HEAD_BYTES), "bundle").tuple(3, "a bundle");
  const root = parseCertificate(head.bytes());
  const subject = readHash(head);
  const count = head.head(Major.list);
  checkBundleSize(count, bytes.sizeBytes);
  return { root, subject, entries: () => readEntries(bytes, head.position, count) };
}

function* readEntries(bytes: BundleBytes, start: number, count: number): Generator<PlacedEntry> {
  let position = start;
  for (let number = 1; number <= count; number++) {
    const cutShort = (): never => {
      throw new IndentureError("BUNDLE_INCOMPLETE", `The bundle ends within entry ${number} of ${count}.`);
    };
    if (bytes.sizeBytes - position < MAX_ENTRY_HEAD_BYTES) cutShort();
    const reader = new CborReader(bytes.read(position, MAX_ENTRY_HEAD_BYTES)).tuple(3, `entry ${number}`);
    const kind = itemAt(ENTRY_KINDS, reader.number(0, ENTRY_KINDS.length - 1, `the kind of entry ${number}`));
    const id = readHash(reader);
    const sizeBytes = reader.head(Major.bytes);
    if (sizeBytes > BUNDLE_LIMITS.entryBytes)
      reader.fail(`entry ${number} has more than ${BUNDLE_LIMITS.entryBytes} bytes`);
    const offset = position + reader.position;
    position = offset + sizeBytes;
    if (position > bytes.sizeBytes) cutShort();
    yield { kind, id, sizeBytes, offset };
  }
  if (position !== bytes.sizeBytes)
    throw new IndentureError("MALFORMED_ENCODING", "Bytes follow the bundle's last entry.");
}
