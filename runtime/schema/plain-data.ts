/** Data as a person writes it in YAML, where a date, a party or an amount is just text. */
import { fromHex } from "../codec/bytes.ts";
import { parseHash } from "../crypto/hash.ts";
import { parseKey } from "../crypto/keys.ts";
import { IndentureError } from "../errors.ts";
import { parseAmount } from "../values/amount-text.ts";
import { Decimal } from "../values/decimal.ts";
import { Instant, LocalDate } from "../values/time.ts";
import { HashValue, isList, isMap, KeyValue, type Value } from "../values/value.ts";
import type { DataType, Field } from "./model.ts";
import { fieldsOf, type NamedTypes } from "./paths.ts";

export interface PlainContext {
  readonly types: NamedTypes;
  /** Gives the party or hash that a name stands for. Without one, they must be written out. */
  readonly lookUp?: (kind: "party" | "hash", written: Value) => Value | undefined;
}

/** Reads a record's data by its fields' types. Whatever does not fit is kept exactly as it was written. */
export function readPlainFields(written: Value, fields: readonly Field[], context: PlainContext): Value {
  return mapValues(written, (item, key) => {
    const field = fields.find(({ name }) => name === key);
    return field === undefined ? item : readPlain(item, field.type, context);
  });
}

/** The same for a value of one type. */
export function readPlain(written: Value, type: DataType, context: PlainContext): Value {
  if (type.kind === "named") return readPlainFields(written, fieldsOf(type, context.types), context);
  if (type.kind === "map") return mapValues(written, (item) => readPlain(item, type.item, context));
  if (type.kind === "list")
    return isList(written) ? written.map((item) => readPlain(item, type.item, context)) : written;
  const named =
    type.kind === "party" || type.kind === "hash" ? context.lookUp?.(type.kind, written) : undefined;
  if (named !== undefined) return named;
  try {
    if (type.kind === "decimal" && typeof written === "bigint") return new Decimal(written, 0);
    return (typeof written === "string" ? readText(written, type.kind) : undefined) ?? written;
  } catch (error) {
    if (error instanceof IndentureError) return written;
    throw error;
  }
}

function mapValues(written: Value, read: (item: Value, key: string) => Value): Value {
  if (!isMap(written)) return written;
  return Object.fromEntries(Object.entries(written).map(([key, item]) => [key, read(item, key)]));
}

function readText(text: string, kind: DataType["kind"]): Value | undefined {
  switch (kind) {
    case "party":
      return new KeyValue(parseKey(text));
    case "hash":
      return new HashValue(parseHash(text));
    case "decimal":
      return Decimal.parse(text);
    case "date":
      return LocalDate.parse(text);
    case "instant":
      return Instant.parse(text);
    case "bytes":
      return fromHex(text);
    case "amount":
      return readAmount(text);
    default:
      return undefined;
  }
}

/** A negative amount is read too, so that a scenario can put one before the verifier. */
function readAmount(text: string): Value {
  const { quantity, currency } = parseAmount(text.replace(/^-/, ""));
  return { quantity: text.startsWith("-") ? -quantity : quantity, currency };
}
