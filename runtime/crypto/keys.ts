import { asBuffer, fromHex } from "../codec/bytes.ts";
import { Major } from "../codec/cbor-head.ts";
import { CborReader, decodeWith } from "../codec/cbor-reader.ts";
import { CborWriter } from "../codec/cbor-writer.ts";
import { IndentureError, quoted } from "../errors.ts";
import { LEDGER_LIMITS } from "../profile/limits.ts";
import { sha256 } from "./hash.ts";
import { sharedKeyBytes, spellEd25519 } from "./recent-keys.ts";

declare const brand: unique symbol;

/** A public key as `scheme:hex`. A key has one spelling, so `===` compares two. */
export type PublicKey = string & { readonly [brand]: "PublicKey" };

export type KeyScheme = "ed25519" | "p256" | "rsa" | "threshold";

/** One member of a threshold key. */
export interface WeightedKey {
  readonly key: PublicKey;
  readonly weight: number;
}

export interface Threshold {
  readonly threshold: number;
  readonly members: readonly WeightedKey[];
}

const ED25519_BYTES = 32;
const P256_BYTES = 33;
const RSA_BITS = { min: 2048, max: 4096 };

export function schemeOf(key: PublicKey): KeyScheme {
  return key.slice(0, key.indexOf(":")) as KeyScheme;
}

/**
 * The form that transactions and host calls carry: 32 bytes for Ed25519, a compressed SEC 1 point for P-256,
 * CBOR `[modulus, exponent]` for RSA, and CBOR `[threshold, [[key, weight], …]]` for a threshold key.
 */
export function keyBytes(key: PublicKey): Buffer {
  return Buffer.from(sharedKeyBytes(key));
}

/** Checks a key's structure. Whether a point lies on its curve shows only when a signature is verified. */
export function keyFromBytes(bytes: Uint8Array): PublicKey {
  try {
    return checkedKey(asBuffer(bytes), 0, new Set());
  } catch (error) {
    if (!(error instanceof IndentureError)) throw error;
    throw new IndentureError("KEY_INVALID", `Not a public key: ${error.message}.`);
  }
}

/** Reads a key written as `scheme:hex`. Throws `KEY_INVALID`. */
export function parseKey(text: string): PublicKey {
  const bytes = fromHex(text.slice(text.indexOf(":") + 1));
  const key = bytes && keyFromBytes(bytes);
  if (key !== undefined && key === text.toLowerCase()) return key;
  throw new IndentureError(
    "KEY_INVALID",
    `${quoted(text)} is not a key such as "ed25519:<64 hexadecimal digits>".`,
  );
}

/**
 * A key that is fulfilled once members weighing `threshold` in total have signed. Throws `KEY_INVALID`.
 *
 * @example thresholdKey(2, [alice, bob, { key: bank, weight: 2 }])
 */
export function thresholdKey(threshold: number, members: readonly (PublicKey | WeightedKey)[]): PublicKey {
  const sorted = members
    .map((member) => (typeof member === "string" ? { key: member, weight: 1 } : member))
    .sort((left, right) => Buffer.compare(keyBytes(left.key), keyBytes(right.key)));
  const writer = new CborWriter().tuple(2).number(threshold);
  writer.list(sorted, (_, { key, weight }) => writer.tuple(2).hex(digitsOf(key)).number(weight));
  return keyFromBytes(writer.finish());
}

export function rsaKey(modulus: Uint8Array, exponent: number): PublicKey {
  return keyFromBytes(new CborWriter().tuple(2).bytes(modulus).number(exponent).finish());
}

export function rsaPartsOf(key: PublicKey): { modulus: Buffer; exponent: number } {
  const reader = new CborReader(keyBytes(key)).tuple(2, "an RSA key");
  return { modulus: reader.bytes(), exponent: reader.unsigned() };
}

/** The members of a threshold key, or undefined for a plain key. */
export function thresholdOf(key: PublicKey): Threshold | undefined {
  if (!key.startsWith("threshold:")) return undefined;
  const reader = new CborReader(keyBytes(key)).tuple(2, "a threshold key");
  const threshold = reader.unsigned();
  const members = reader.list(() => ({
    key: spell(reader.tuple(2, "a member").bytes()),
    weight: reader.unsigned(),
  }));
  return { threshold, members };
}

/** The plain keys that can contribute to fulfilling this one. */
export function leavesOf(key: PublicKey): PublicKey[] {
  return thresholdOf(key)?.members.flatMap((member) => leavesOf(member.key)) ?? [key];
}

/** Whether the plain keys in `signers` are enough for `key`. */
export function isFulfilledBy(key: PublicKey, signers: ReadonlySet<PublicKey>): boolean {
  const tree = thresholdOf(key);
  if (tree === undefined) return signers.has(key);
  let weight = 0;
  for (const member of tree.members) if (isFulfilledBy(member.key, signers)) weight += member.weight;
  return weight >= tree.threshold;
}

/** Enough of a key to recognise it in a message. Long keys share their first bytes, so they show a digest. */
export function shortKey(key: PublicKey): string {
  const scheme = schemeOf(key);
  const digits = scheme === "ed25519" || scheme === "p256" ? digitsOf(key) : `#${sha256(key)}`;
  return `${scheme}:${digits.slice(0, 12)}…`;
}

/** Reads a key that may sign attachments: any scheme. */
export function readCodeSigningKey(reader: CborReader): PublicKey {
  const bytes = reader.bytes();
  if (bytes.length === ED25519_BYTES) return spellEd25519(bytes) as PublicKey;
  // A key with a structure is decoded several times over, and gas follows the count of items.
  reader.itemCount += bytes.length >> 2;
  try {
    return checkedKey(bytes, 0, new Set());
  } catch (error) {
    if (!(error instanceof IndentureError)) throw error;
    return reader.fail(`a key is malformed: ${error.message}`);
  }
}

/** Reads a party's key, which never involves RSA. */
export function readKey(reader: CborReader): PublicKey {
  const key = readCodeSigningKey(reader);
  if (!key.startsWith("ed25519:") && leavesOf(key).some((leaf) => schemeOf(leaf) === "rsa")) {
    reader.fail("an RSA key may sign attachments and appear in constraints, but cannot stand for a party");
  }
  return key;
}

export function writeKey(writer: CborWriter, key: PublicKey): void {
  writer.bytes(sharedKeyBytes(key));
}

function digitsOf(key: PublicKey): string {
  return key.slice(key.indexOf(":") + 1);
}

/** No two schemes share both a length and a first item, so the bytes need no marker. */
function schemeOfBytes(bytes: Buffer): KeyScheme {
  if (bytes.length === ED25519_BYTES) return "ed25519";
  if (bytes.length === P256_BYTES) return "p256";
  return (bytes[1] ?? 0) >> 5 === Major.bytes ? "rsa" : "threshold";
}

function spell(bytes: Buffer): PublicKey {
  return `${schemeOfBytes(bytes)}:${bytes.toString("hex")}` as PublicKey;
}

function refuse(problem: string): never {
  throw new IndentureError("KEY_INVALID", problem);
}

function checkedKey(bytes: Buffer, levelsAbove: number, leaves: Set<PublicKey>): PublicKey {
  const scheme = schemeOfBytes(bytes);
  if (scheme === "threshold") {
    if (bytes[0] !== 0x82) refuse(`no scheme has a key of these ${bytes.length} bytes`);
    decodeWith(bytes, (reader) => checkThreshold(reader, levelsAbove + 1, leaves));
    return spell(bytes);
  }
  if (scheme === "p256" && bytes[0] !== 2 && bytes[0] !== 3) refuse("a P-256 point must be compressed");
  if (scheme === "rsa") decodeWith(bytes, checkRsa);
  const key = spell(bytes);
  if (leaves.has(key)) refuse(`a threshold key holds ${shortKey(key)} twice`);
  if (leaves.add(key).size > LEDGER_LIMITS.thresholdLeaves) {
    refuse(`a threshold key holds more than ${LEDGER_LIMITS.thresholdLeaves} keys`);
  }
  return key;
}

function checkRsa(reader: CborReader): void {
  const modulus = reader.tuple(2, "an RSA key").bytes();
  const bits = modulus.length * 8 - (Math.clz32(modulus[0] ?? 0) - 24);
  if (modulus[0] === 0) refuse("an RSA modulus starts with a zero byte");
  if (bits < RSA_BITS.min || bits > RSA_BITS.max) {
    refuse(`an RSA key has ${bits} bits, outside ${RSA_BITS.min} to ${RSA_BITS.max}`);
  }
  if (reader.number(3, 2 ** 32 - 1, "an RSA exponent") % 2 === 0) refuse("an RSA exponent is even");
}

function checkThreshold(reader: CborReader, level: number, leaves: Set<PublicKey>): void {
  const { thresholdLevels, thresholdLeaves, thresholdWeight } = LEDGER_LIMITS;
  if (level > thresholdLevels) refuse(`a threshold key has more than ${thresholdLevels} levels`);
  const threshold = reader.tuple(2, "a threshold key").unsigned();
  let previous: Buffer | undefined;
  const readWeight = (): number => {
    const member = reader.tuple(2, "a member").bytes();
    checkedKey(member, level, leaves);
    if (previous !== undefined && Buffer.compare(previous, member) > 0) refuse("members are out of order");
    previous = member;
    return reader.number(1, thresholdWeight, "a weight");
  };
  const weights = reader.list(readWeight, thresholdLeaves, "members");
  if (weights.length < 2) refuse("a threshold key needs at least two members");
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  if (threshold < 1 || threshold > total) refuse(`the threshold is ${threshold}, outside 1 to ${total}`);
}
