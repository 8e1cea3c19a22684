/** What generated modules are made of. */
import { contentOf, endOf, lengthOf, spells, textOf } from "./cbor";
import { State } from "./transaction";
import { TypedState } from "./typed";
import { ABSENT, itemOf, Kind, Value } from "./value";

/** Walks a map once. Fields must be asked for in the order of the encoding, and the others are passed over. */
@final
@unmanaged
export class FieldReader {
  private next: usize;
  private left: i32;

  constructor(private readonly map: Value) {
    const item = itemOf(map, Kind.Map);
    this.next = contentOf(item);
    this.left = lengthOf(item);
  }

  required(name: string): Value {
    const value = this.optional(name);
    return changetype<usize>(value) === ABSENT ? this.map.get(name) : value;
  }

  /** The null value where the field is absent. */
  optional(name: string): Value {
    for (let at = this.next, left = this.left; left > 0; left--) {
      const start = contentOf(at);
      const size = lengthOf(at);
      const isWanted = spells(start, size, name);
      if (left > 1) at = endOf(start + size);
      if (!isWanted) continue;
      this.next = at;
      this.left = left - 1;
      return changetype<Value>(start + size);
    }
    return changetype<Value>(ABSENT);
  }
}

export function decodeStates<Data>(states: State[], contract: string, type: string): TypedState<Data>[] {
  const found: TypedState<Data>[] = [];
  for (let index = 0; index < states.length; index++) {
    const state = states[index];
    if (state.belongsTo(contract) && state.hasType(type))
      found.push(new TypedState<Data>(instantiate<Data>(state.data), state));
  }
  return found;
}

export function decodeList<T>(value: Value, decode: (item: Value) => T): T[] {
  const items = value.asList();
  const decoded = new Array<T>(items.length);
  for (let index = 0; index < items.length; index++) decoded[index] = decode(items[index]);
  return decoded;
}

export function decodeMap<T>(value: Value, decode: (item: Value) => T): Map<string, T> {
  const map = itemOf(value, Kind.Map);
  const decoded = new Map<string, T>();
  for (let left = lengthOf(map), at = contentOf(map); left > 0; left--, at = endOf(endOf(at))) {
    decoded.set(textOf(at), decode(changetype<Value>(endOf(at))));
  }
  return decoded;
}

export function decodeEnum(value: Value, values: StaticArray<string>): string {
  for (let index = 0; index < values.length; index++) {
    if (value.isText(values[index])) return values[index];
  }
  value.reject(`must be one of ${values.join(", ")}`);
  return unreachable();
}
