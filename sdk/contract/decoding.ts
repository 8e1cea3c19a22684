/** What generated modules are made of. Each decoder checks a value's kind, and refuses with its place. */
import type { Amount } from "./amounts.ts";
import { reject } from "./host.ts";
import { Decimal } from "./numbers/decimal.ts";
import { isMap } from "./rules.ts";
import { Instant } from "./time/instant.ts";
import { LocalDate } from "./time/local-date.ts";
import type { Hash, Key, State, Value, ValueMap } from "./transaction.ts";

type Decoder<T> = (value: Value, at: string) => T;

/** A state whose data has been decoded. */
export type WithData<S, Data> = Omit<S, "data"> & { readonly data: Data };

/** The states of one contract and type, on the caller's word that the verifier has checked their data. */
export function statesUnsafe<S extends State<unknown>>(
  states: readonly State<unknown>[],
  contract: string,
  type: string,
): S[] {
  return states.filter((state): state is S => state.contract === contract && state.type === type);
}

/** The states of one contract and type, with their data decoded. */
export function decodedStates<S extends State, Data>(
  states: readonly S[],
  contract: string,
  type: string,
  decode: Decoder<Data>,
): WithData<S, Data>[] {
  return statesUnsafe<S>(states, contract, type).map((state) => ({
    ...state,
    data: decode(state.data, type),
  }));
}

/** Refuses anything but a map. */
export function recordValue(value: Value, at: string): asserts value is ValueMap {
  if (!isMap(value)) refuse(at, "a map");
}

/** A field, which must be there. */
export function requiredField<T>(map: ValueMap, at: string, name: string, decode: Decoder<T>): T {
  const value = Object.hasOwn(map, name) ? map[name] : undefined;
  return value === undefined ? reject(`${at} must have the field "${name}"`) : decode(value, `${at}.${name}`);
}

/** A field, unless it is absent or null. */
export function optionalField<T>(map: ValueMap, at: string, name: string, decode: Decoder<T>): T | undefined {
  return Object.hasOwn(map, name) && map[name] !== null ? requiredField(map, at, name, decode) : undefined;
}

/** Decodes each item of a list. */
export function listDecoder<T>(decode: Decoder<T>): Decoder<T[]> {
  return (value, at) =>
    Array.isArray(value) ? value.map((item, index) => decode(item, `${at}[${index}]`)) : refuse(at, "a list");
}

/** Decodes each value of a map. */
export function mapDecoder<T>(decode: Decoder<T>): Decoder<Map<string, T>> {
  return (value, at) => {
    recordValue(value, at);
    return new Map(Object.keys(value).map((name) => [name, requiredField(value, at, name, decode)]));
  };
}

/** Decodes text that is one of these. */
export function enumDecoder<T extends string>(values: readonly T[]): Decoder<T> {
  return (value, at) => values.find((each) => each === value) ?? refuse(at, `one of ${values.join(", ")}`);
}

/** Decodes any value. */
export function anyValue(value: Value): Value {
  return value;
}

/** Decodes a boolean. */
export function booleanValue(value: Value, at: string): boolean {
  return typeof value === "boolean" ? value : refuse(at, "a boolean");
}

/** Decodes an integer of any size. */
export function bigIntegerValue(value: Value, at: string): bigint {
  return typeof value === "bigint" ? value : refuse(at, "an integer");
}

/** Decodes a signed 64-bit integer. */
export function integerValue(value: Value, at: string): bigint {
  const integer = bigIntegerValue(value, at);
  if (integer <= 0x7fffffffffffffffn && integer >= -0x8000000000000000n) return integer;
  return reject(`${at} does not fit in a signed 64-bit integer`);
}

/** Decodes text. */
export function textValue(value: Value, at: string): string {
  return typeof value === "string" ? value : refuse(at, "text");
}

/** Decodes bytes. */
export function bytesValue(value: Value, at: string): Uint8Array {
  return value instanceof Uint8Array ? value : refuse(at, "bytes");
}

/** Decodes a key, or text that is spelled like one. */
export function keyValue(value: Value, at: string): Key {
  return spelled(value, /^(?:ed25519|p256|rsa|threshold):[0-9a-f]+$/, at, "a key");
}

/** Decodes a hash, or text that is spelled like one. */
export function hashValue(value: Value, at: string): Hash {
  return spelled(value, /^[0-9a-f]{64}$/, at, "a hash");
}

/** Decodes a decimal, or text that is spelled like one. */
export function decimalValue(value: Value, at: string): Decimal {
  return typeof value === "string" ? Decimal.parse(value) : refuse(at, "a decimal");
}

/** Decodes a date, or text that is spelled like one. */
export function dateValue(value: Value, at: string): LocalDate {
  return typeof value === "string" ? LocalDate.parse(value) : refuse(at, "a date");
}

/** Decodes an instant, or text that is spelled like one. */
export function instantValue(value: Value, at: string): Instant {
  return typeof value === "string" ? Instant.parse(value) : refuse(at, "an instant");
}

/** Decodes an amount. */
export function amountValue(value: Value, at: string): Amount {
  recordValue(value, at);
  return {
    currency: requiredField(value, at, "currency", textValue),
    quantity: requiredField(value, at, "quantity", integerValue),
  };
}

function spelled(value: Value, pattern: RegExp, at: string, kind: string): string {
  return typeof value === "string" && pattern.test(value) ? value : refuse(at, kind);
}

function refuse(at: string, kind: string): never {
  return reject(`${at} must be ${kind}`);
}
