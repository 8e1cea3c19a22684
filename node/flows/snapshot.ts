import { isPlain } from "../../sdk/flows/wire.ts";

/** Deeper than anything that can be encoded. */
const MAX_DEPTH = 256;

/**
 * What an app hands the node, as it is now, since another flow may change it before the node reads it. Lists, plain
 * objects and bytes are copied. The rest is left for its reader to take or refuse, cycles included.
 */
export function snapshot<T>(given: T): T {
  const copies = new Map<unknown, unknown>();
  const copy = (value: unknown, depth: number): unknown => {
    if (value instanceof Uint8Array) return Buffer.from(value);
    if (depth > MAX_DEPTH || !(Array.isArray(value) || isPlain(value))) return value;
    if (copies.has(value)) return copies.get(value);
    copies.set(value, value);
    const made = Array.isArray(value)
      ? value.map((item) => copy(item, depth + 1))
      : Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copy(item, depth + 1)]));
    copies.set(value, made);
    return made;
  };
  return copy(given, 0) as T;
}
