import { Major, Tag } from "../codec/cbor-head.ts";
import { type CborReader, decodeWith } from "../codec/cbor-reader.ts";
import { type CborWriter, encodeWith } from "../codec/cbor-writer.ts";
import { readHash, writeHash } from "../crypto/hash.ts";
import { readKey, writeKey } from "../crypto/keys.ts";
import { IndentureError } from "../errors.ts";
import { LEDGER_LIMITS } from "../profile/limits.ts";
import { Decimal } from "./decimal.ts";
import { EPOCH_DAYS, EPOCH_MS, Instant, LocalDate } from "./time.ts";
import { HashValue, isList, isMap, KeyValue, type Value } from "./value.ts";

/**
 * The writer goes deeper than the reader allows, so that a test can build a transaction that breaks the limit
 * and hear the verifier's verdict. This bound only stops a value that contains itself.
 */
const WRITE_DEPTH = 4 * LEDGER_LIMITS.valueDepth;
const POSITIVE_BIGNUM = (Major.tag << 5) | Tag.positiveBignum;
const NEGATIVE_BIGNUM = (Major.tag << 5) | Tag.negativeBignum;

/** A value's one encoding. Throws `VALUE_INVALID` for anything that is not a ledger value. */
export function encodeValue(value: Value): Uint8Array {
  return encodeWith(value, writeValue);
}

/** Reads what `encodeValue` wrote, and refuses every other spelling with `MALFORMED_ENCODING`. */
export function decodeValue(bytes: Uint8Array): Value {
  return decodeWith(bytes, readValue);
}

export function writeValue(writer: CborWriter, value: Value, depth = 0): unknown {
  if (typeof value === "string") return writer.text(value);
  if (typeof value === "bigint") return writer.integer(value);
  if (typeof value === "boolean") return writer.boolean(value);
  if (value === null) return writer.null();
  if (value instanceof KeyValue) return writeKey(writer.tag(Tag.key), value.key);
  if (value instanceof HashValue) return writeHash(writer.tag(Tag.hash), value.hash);
  if (value instanceof Uint8Array) return writer.bytes(value);
  if (value instanceof Decimal)
    return writer
      .tag(Tag.decimal)
      .tuple(2)
      .number(0 - value.scale)
      .integer(value.unscaled);
  if (value instanceof Instant) return writer.tag(Tag.instant).number(value.epochMs);
  if (value instanceof LocalDate) return writer.tag(Tag.date).number(value.epochDay);
  if (depth >= WRITE_DEPTH) {
    throw new IndentureError(
      "VALUE_INVALID",
      `A value is nested more than ${LEDGER_LIMITS.valueDepth} deep.`,
    );
  }
  const writeItem = (_: CborWriter, item: Value): unknown => writeValue(writer, item, depth + 1);
  if (isList(value)) return writer.list(value, writeItem);
  if (isMap(value)) return writer.map(value, writeItem);
  const advice = typeof value === "number" ? " Use a bigint or a Decimal." : "";
  throw new IndentureError("VALUE_INVALID", `A JavaScript ${typeof value} is not a ledger value.${advice}`);
}

export function readValue(reader: CborReader, depth = 0): Value {
  const first = reader.peek();
  switch (first >> 5) {
    case Major.unsigned:
    case Major.negative:
      return reader.integer();
    case Major.bytes:
      return reader.bytes();
    case Major.text:
      return reader.text();
    case Major.tag:
      return first === POSITIVE_BIGNUM || first === NEGATIVE_BIGNUM ? reader.integer() : readTagged(reader);
    case Major.simple:
      return reader.nullable(() => reader.boolean());
  }
  if (depth >= LEDGER_LIMITS.valueDepth)
    reader.fail(`a value is nested more than ${LEDGER_LIMITS.valueDepth} deep`);
  const readItem = (): Value => readValue(reader, depth + 1);
  return first >> 5 === Major.list ? reader.list(readItem) : reader.map(readItem);
}

export function readInstant(reader: CborReader): Instant {
  return new Instant(reader.number(EPOCH_MS.min, EPOCH_MS.max, "an instant"));
}

function readTagged(reader: CborReader): Value {
  const tag = reader.head(Major.tag);
  switch (tag) {
    case Tag.key:
      return new KeyValue(readKey(reader));
    case Tag.hash:
      return new HashValue(readHash(reader));
    case Tag.instant:
      return readInstant(reader);
    case Tag.date:
      return new LocalDate(reader.number(EPOCH_DAYS.min, EPOCH_DAYS.max, "a date"));
    case Tag.decimal:
      return readDecimal(reader);
    default:
      return reader.fail(`tag ${tag} is not a ledger value`);
  }
}

function readDecimal(reader: CborReader): Decimal {
  const { decimalScale } = LEDGER_LIMITS;
  const exponent = reader.tuple(2, "a decimal").number(-decimalScale, decimalScale, "a decimal's exponent");
  const unscaled = reader.integer();
  try {
    return new Decimal(unscaled, -exponent);
  } catch (error) {
    if (!(error instanceof IndentureError)) throw error;
    return reader.fail(error.message);
  }
}
