/**
 * How flows' messages, arguments and results are stored and sent: CBOR of ledger values, and also of numbers,
 * `undefined` and transactions. A map keeps its order, so that a replay iterates as the first run did.
 */
import { Major } from "../../runtime/codec/cbor-head.ts";
import { type CborReader, decodeWith } from "../../runtime/codec/cbor-reader.ts";
import { type CborWriter, encodeWith } from "../../runtime/codec/cbor-writer.ts";
import { itemWeight } from "../../runtime/codec/weight.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { decodeTransaction, encodeTransaction, type Transaction } from "../../runtime/ledger/transaction.ts";
import { Decimal } from "../../runtime/values/decimal.ts";
import { Instant, LocalDate } from "../../runtime/values/time.ts";
import { HashValue, KeyValue } from "../../runtime/values/value.ts";
import { readValue, writeValue } from "../../runtime/values/value-codec.ts";

/** Twice a ledger value's, so that a message can hold one. */
const MAX_DEPTH = 128;
const WireTag = { number: 0xde10, undefined: 0xde11, transaction: 0xde12 } as const;
const TAG_OF_TWO_BYTES = (Major.tag << 5) | 25;

/** Throws `UNSENDABLE_VALUE`. */
export function encodeWire(value: unknown): Uint8Array {
  try {
    return encodeWith(value, writeWire);
  } catch (error) {
    if (error instanceof IndentureError) throw new IndentureError("UNSENDABLE_VALUE", error.message);
    throw error;
  }
}

/** Throws `MALFORMED_ENCODING` or `MALFORMED_TRANSACTION`. */
export function decodeWire(bytes: Uint8Array): unknown {
  return decodeWith(bytes, readWire);
}

/** About how many bytes of heap `decodeWire` would take, with the transactions and tear-offs inside. It never throws. */
export function wireWeight(bytes: Uint8Array): number {
  return itemWeight(bytes);
}

/** True only of what `sealTransaction` or `decodeTransaction` made: no message can imitate one. */
export function isTransaction(value: unknown): value is Transaction {
  return isPlain(value) && Array.isArray(value.components) && value.salt instanceof Uint8Array;
}

export function isPlain(value: unknown): value is Readonly<Record<string, unknown>> {
  if (typeof value !== "object" || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

export function isLedgerScalar(
  value: unknown,
): value is Decimal | Instant | LocalDate | KeyValue | HashValue {
  return [KeyValue, HashValue, Decimal, Instant, LocalDate].some((kind) => value instanceof kind);
}

function writeWire(writer: CborWriter, value: unknown, depth = 0): unknown {
  if (typeof value === "string" || typeof value === "bigint" || typeof value === "boolean" || value === null)
    return writeValue(writer, value);
  if (typeof value === "number")
    return writer.tag(WireTag.number).text(Object.is(value, -0) ? "-0" : String(value));
  if (value === undefined) return writer.tag(WireTag.undefined).null();
  if (depth >= MAX_DEPTH)
    throw new IndentureError("VALUE_INVALID", `A value is nested more than ${MAX_DEPTH} deep.`);
  if (Array.isArray(value)) return writer.list(value, (_, item) => writeWire(writer, item, depth + 1));
  if (isTransaction(value)) return writer.tag(WireTag.transaction).bytes(encodeTransaction(value));
  if (isPlain(value)) {
    const keys = Object.keys(value);
    writer.head(Major.map, keys.length);
    for (const key of keys) writeWire(writer.text(key), value[key], depth + 1);
    return writer;
  }
  if (value instanceof Uint8Array || isLedgerScalar(value)) return writeValue(writer, value);
  const kind = typeof value === "object" ? (value.constructor?.name ?? "bare object") : typeof value;
  throw new IndentureError(
    "VALUE_INVALID",
    `A flow cannot store or send a ${kind}. Use plain data, ledger values and transactions.`,
  );
}

function readWire(reader: CborReader, depth = 0): unknown {
  const first = reader.peek();
  if (
    first === TAG_OF_TWO_BYTES &&
    reader.buffer[reader.position + 1] === 0xde &&
    (reader.buffer[reader.position + 2] ?? 0) >= 0x10
  )
    return readTagged(reader);
  if (first >> 5 !== Major.list && first >> 5 !== Major.map) return readValue(reader);
  if (depth >= MAX_DEPTH) reader.fail(`a value is nested more than ${MAX_DEPTH} deep`);
  if (first >> 5 === Major.list) return reader.list(() => readWire(reader, depth + 1));
  const entries: [string, unknown][] = [];
  for (let left = reader.head(Major.map); left > 0; left--)
    entries.push([reader.text(), readWire(reader, depth + 1)]);
  const map = Object.fromEntries(entries);
  // Its id would be whatever the sender wrote.
  return isTransaction(map) ? reader.fail("a map imitates a transaction") : map;
}

function readTagged(reader: CborReader): unknown {
  const tag = reader.head(Major.tag);
  if (tag === WireTag.number) return Number(reader.text());
  if (tag === WireTag.transaction) return decodeTransaction(reader.bytes());
  if (tag !== WireTag.undefined) reader.fail(`tag ${tag} is not known`);
  return reader.nullable(() => reader.fail("expected null")) ?? undefined;
}
