/** The SQL type of each kind of column, and the values that it takes. */
import { toHex } from "../../../runtime/codec/bytes.ts";
import { SCHEMA_LIMITS } from "../../../runtime/profile/limits.ts";
import { fitsIn64Bits } from "../../../runtime/schema/bounds.ts";
import { Decimal } from "../../../runtime/values/decimal.ts";
import { Instant, LocalDate } from "../../../runtime/values/time.ts";
import { HashValue, KeyValue, type Value } from "../../../runtime/values/value.ts";
import { sqlText } from "../sql-values.ts";

interface Kind {
  readonly type: string;
  /** A B-tree refuses an entry above 2,704 bytes, so it is only for kinds whose values are all short. */
  readonly method: "btree" | "spgist" | "hash";
  /** The value as PostgreSQL reads it, or false for a value of another kind. */
  spell(value: Value): string | false;
}

const WORD = new RegExp(`^\\w{1,${SCHEMA_LIMITS.nameLength}}$`);

/** A `word` is an enum's value or an amount's currency. */
export const COLUMN_KINDS = {
  boolean: { type: "boolean", method: "btree", spell: (value) => typeof value === "boolean" && `${value}` },
  integer: {
    type: "bigint",
    method: "btree",
    spell: (value) => typeof value === "bigint" && fitsIn64Bits(value) && `${value}`,
  },
  bigInteger: { type: "numeric", method: "btree", spell: (value) => typeof value === "bigint" && `${value}` },
  decimal: { type: "numeric", method: "btree", spell: (value) => value instanceof Decimal && `${value}` },
  date: { type: "date", method: "btree", spell: (value) => value instanceof LocalDate && `${value}` },
  instant: { type: "timestamptz", method: "btree", spell: (value) => value instanceof Instant && `${value}` },
  hash: { type: "bytea", method: "btree", spell: (value) => value instanceof HashValue && `\\x${value}` },
  word: {
    type: "text",
    method: "btree",
    spell: (value) => typeof value === "string" && WORD.test(value) && value,
  },
  party: { type: "text", method: "spgist", spell: (value) => value instanceof KeyValue && value.key },
  text: { type: "text", method: "spgist", spell: (value) => typeof value === "string" && sqlText(value) },
  bytes: {
    type: "bytea",
    method: "hash",
    spell: (value) => value instanceof Uint8Array && `\\x${toHex(value)}`,
  },
} as const satisfies Record<string, Kind>;

/** What a column holds. */
export type ColumnKind = keyof typeof COLUMN_KINDS;

/** Null for a value that is absent or of another kind, as in a state that another version of the contract made. */
export function cellOf(kind: ColumnKind, value: Value | undefined): string | null {
  const cell = value !== undefined && COLUMN_KINDS[kind].spell(value);
  return cell === false ? null : cell;
}
