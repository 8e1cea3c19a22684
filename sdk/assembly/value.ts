import { copyBytes, toHex } from "./abi";
import { Amount } from "./amounts";
import {
  argumentOf,
  BYTES,
  contentOf,
  endOf,
  entryOf,
  FALSE,
  LIST,
  lengthOf,
  MAP,
  majorOf,
  NEGATIVE,
  NULL,
  sameItem,
  spells,
  TAG,
  TEXT,
  textOf,
} from "./cbor";
import { Key } from "./key";
import { locationOf } from "./location";
import { Decimal } from "./numbers/decimal";
import { reject } from "./report";
import { Instant } from "./time/instant";
import { LocalDate } from "./time/local-date";

/** The kinds of ledger value. */
export enum Kind {
  Null,
  Boolean,
  Integer,
  Decimal,
  Text,
  Bytes,
  Instant,
  Date,
  Key,
  Hash,
  List,
  Map,
}

export const KIND_NAMES: StaticArray<string> = [
  "null",
  "a boolean",
  "an integer",
  "a decimal",
  "text",
  "bytes",
  "an instant",
  "a date",
  "a key",
  "a hash",
  "a list",
  "a map",
];

export const ABSENT: usize = memory.data<u8>([0xf6]);

function kindOf(item: usize): Kind {
  const major = majorOf(item);
  if (major <= NEGATIVE) return Kind.Integer;
  if (major === MAP) return Kind.Map;
  if (major === TEXT) return Kind.Text;
  if (major === LIST) return Kind.List;
  if (major === BYTES) return Kind.Bytes;
  if (major !== TAG) return load<u8>(item) === NULL ? Kind.Null : Kind.Boolean;
  const tag = argumentOf(item);
  if (tag === 0xde02) return Kind.Key;
  if (tag === 0xde03) return Kind.Hash;
  if (tag === 0xde01) return Kind.Instant;
  if (tag === 100) return Kind.Date;
  return tag === 4 ? Kind.Decimal : Kind.Integer;
}

function refuseAt(item: usize, problem: string): void {
  reject(`${locationOf(item)} ${problem}`);
}

export function itemOf(value: Value, kind: Kind): usize {
  const item = changetype<usize>(value);
  if (kindOf(item) !== kind)
    refuseAt(item, `must be ${KIND_NAMES[kind]}, but is ${KIND_NAMES[kindOf(item)]}`);
  return item;
}

function integerOf(item: usize): i64 {
  const magnitude = i64(argumentOf(item));
  if (majorOf(item) === TAG || magnitude < 0) refuseAt(item, "does not fit in a signed 64-bit integer");
  return majorOf(item) === NEGATIVE ? ~magnitude : magnitude;
}

/**
 * State or command data, read in place. Asking for what is not there refuses the transaction, with a reason such
 * as `outputs[0].data.amount must be an integer, but is text`. `===` compares two by content.
 */
@final
@unmanaged
export class Value {
  @operator("==")
  static equal(left: Value | null, right: Value | null): bool {
    const a = changetype<usize>(left);
    const b = changetype<usize>(right);
    return a === 0 || b === 0 ? a === b : sameItem(a, b);
  }

  @operator("!=")
  static unequal(left: Value | null, right: Value | null): bool {
    return !Value.equal(left, right);
  }

  get kind(): Kind {
    return kindOf(changetype<usize>(this));
  }

  get isNull(): bool {
    return load<u8>(changetype<usize>(this)) === NULL;
  }

  /** Refuses the transaction, with this value's place before the problem. */
  reject(problem: string): void {
    refuseAt(changetype<usize>(this), problem);
  }

  asBool(): bool {
    return load<u8>(itemOf(this, Kind.Boolean)) !== FALSE;
  }

  /** The ledger's integers have up to 256 bits. One that does not fit is refused, never wrapped. */
  asI64(): i64 {
    return integerOf(itemOf(this, Kind.Integer));
  }

  asText(): string {
    return textOf(itemOf(this, Kind.Text));
  }

  /** Whether this is exactly that text. It is cheaper than `asText`, and never refuses. */
  isText(text: string): bool {
    const item = changetype<usize>(this);
    return majorOf(item) === TEXT && spells(contentOf(item), lengthOf(item), text);
  }

  asBytes(): Uint8Array {
    const item = itemOf(this, Kind.Bytes);
    return copyBytes(contentOf(item), lengthOf(item));
  }

  asKey(): Key {
    return changetype<Key>(contentOf(itemOf(this, Kind.Key)));
  }

  /** 64 lower-case hexadecimal digits. */
  asHash(): string {
    return toHex(contentOf(contentOf(itemOf(this, Kind.Hash))), 32);
  }

  /** A decimal, with every digit. */
  asDecimal(): Decimal {
    return Decimal.ofItemUnsafe(endOf(contentOf(contentOf(itemOf(this, Kind.Decimal)))), this.asScale());
  }

  /** An integer of any size, as a decimal of scale 0. */
  asBigInteger(): Decimal {
    return Decimal.ofItemUnsafe(itemOf(this, Kind.Integer), 0);
  }

  /** The map `{ quantity, currency }`. */
  asAmount(): Amount {
    const currency = this.get("currency").asText();
    return new Amount(this.get("quantity").asI64(), currency);
  }

  asDate(): LocalDate {
    return LocalDate.ofEpochDay(this.asEpochDay());
  }

  asInstant(): Instant {
    return Instant.ofEpochMs(this.asEpochMs());
  }

  /** An instant, in milliseconds since 1970 began in UTC. */
  asEpochMs(): i64 {
    return integerOf(contentOf(itemOf(this, Kind.Instant)));
  }

  /** A date, in days since 1970 began. */
  asEpochDay(): i32 {
    return i32(integerOf(contentOf(itemOf(this, Kind.Date))));
  }

  /** A decimal's digits as an integer: 1250 for 12.50. Refused where they do not fit. */
  asUnscaled(): i64 {
    return integerOf(endOf(contentOf(contentOf(itemOf(this, Kind.Decimal)))));
  }

  /** How many of a decimal's digits follow the point: 2 for 12.50. */
  asScale(): i32 {
    return -i32(integerOf(contentOf(contentOf(itemOf(this, Kind.Decimal)))));
  }

  /** A list's items. */
  asList(): Value[] {
    const list = itemOf(this, Kind.List);
    const items = new Array<Value>(lengthOf(list));
    for (let index = 0, at = contentOf(list); index < items.length; index++, at = endOf(at)) {
      items[index] = changetype<Value>(at);
    }
    return items;
  }

  /** A map's field, which must be there. */
  get(name: string): Value {
    const entry = entryOf(itemOf(this, Kind.Map), name);
    if (entry === 0) this.reject(`must have the field "${name}"`);
    return changetype<Value>(entry);
  }

  /** A map's field, or the null value where it is absent. */
  optional(name: string): Value {
    const entry = entryOf(itemOf(this, Kind.Map), name);
    return changetype<Value>(entry === 0 ? ABSENT : entry);
  }

  has(name: string): bool {
    return entryOf(itemOf(this, Kind.Map), name) !== 0;
  }

  /** The names of a map's fields, shorter first. */
  fieldNames(): string[] {
    const map = itemOf(this, Kind.Map);
    const names = new Array<string>(lengthOf(map));
    for (let index = 0, at = contentOf(map); index < names.length; index++, at = endOf(endOf(at))) {
      names[index] = textOf(at);
    }
    return names;
  }

  /**
   * A map that may have no other fields than these. It is read once, so this is cheaper than a `get` for each
   * field, and cheapest when shorter names come first.
   */
  asRecord(names: StaticArray<string>): RecordValue {
    const map = itemOf(this, Kind.Map);
    const entries = new StaticArray<usize>(names.length);
    let index = 0;
    for (let left = lengthOf(map), at = contentOf(map); left > 0; left--) {
      const start = contentOf(at);
      const size = lengthOf(at);
      if (index === names.length || !spells(start, size, names[index])) {
        index = 0;
        while (index < names.length && !spells(start, size, names[index])) index++;
        if (index === names.length) this.reject(`has the unknown field "${textOf(at)}"`);
      }
      entries[index++] = start + size;
      if (left > 1) at = endOf(start + size);
    }
    return new RecordValue(this, names, entries);
  }
}

/** A map whose fields have all been found. */
@final
export class RecordValue {
  /** @internal */
  constructor(
    private readonly map: Value,
    private readonly names: StaticArray<string>,
    private readonly entries: StaticArray<usize>,
  ) {}

  /** A field, which must be there. */
  get(name: string): Value {
    const entry = this.entryOf(name);
    return entry === 0 || entry === ABSENT ? this.map.get(name) : changetype<Value>(entry);
  }

  /** A field, or the null value where it is absent. */
  optional(name: string): Value {
    const entry = this.entryOf(name);
    return entry === 0 ? this.map.optional(name) : changetype<Value>(entry);
  }

  /** Equal literals share an address. Any other spelling of a name is looked up in the map itself. */
  private entryOf(name: string): usize {
    for (let index = 0; index < this.names.length; index++) {
      if (changetype<usize>(unchecked(this.names[index])) === changetype<usize>(name))
        return this.entries[index] || ABSENT;
    }
    return 0;
  }
}
