import type { Hash } from "../crypto/hash.ts";
import type { PublicKey } from "../crypto/keys.ts";
import { Decimal } from "./decimal.ts";
import { Instant, LocalDate } from "./time.ts";

/** A public key inside state or command data, where a bare string would be text. */
export class KeyValue {
  readonly key: PublicKey;

  constructor(key: PublicKey) {
    this.key = key;
  }

  toString(): string {
    return this.key;
  }
}

/** A hash inside state or command data, where a bare string would be text. */
export class HashValue {
  readonly hash: Hash;

  constructor(hash: Hash) {
    this.hash = hash;
  }

  toString(): string {
    return this.hash;
  }
}

/** The values that JavaScript has no primitive for. Each has one spelling as text, given by `toString`. */
export type TaggedValue = Decimal | Instant | LocalDate | KeyValue | HashValue;

/** What state and command data are made of. Integers are `bigint`; there are no floats. */
export type Value = null | boolean | bigint | string | Uint8Array | TaggedValue | readonly Value[] | ValueMap;

/** A map of values, whose keys are text. */
export interface ValueMap {
  readonly [key: string]: Value;
}

export function isTagged(value: Value): value is TaggedValue {
  return (
    value instanceof KeyValue ||
    value instanceof HashValue ||
    value instanceof Decimal ||
    value instanceof Instant ||
    value instanceof LocalDate
  );
}

export function isList(value: Value): value is readonly Value[] {
  return Array.isArray(value);
}

export function isMap(value: Value): value is ValueMap {
  if (typeof value !== "object" || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** A record's own entry. Names such as `constructor` find nothing that the record does not hold. */
export function entryOf<T>(record: Readonly<Record<string, T>>, key: string): T | undefined {
  return Object.hasOwn(record, key) ? record[key] : undefined;
}
