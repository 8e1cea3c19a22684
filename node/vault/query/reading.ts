/** Reads the parts of a query from outside JSON. `at` names the part, as in `where.and[0].gt`. */
import { suggestion } from "../../../runtime/documents/suggest.ts";
import { IndentureError, quoted } from "../../../runtime/errors.ts";

/** An object whose values are yet to be read. */
export type Unread = Readonly<Record<string, unknown>>;

/** Throws `QUERY_INVALID`. */
export function refuse(at: string, problem: string): never {
  throw new IndentureError("QUERY_INVALID", `${at} ${problem}`);
}

/** Throws `QUERY_TOO_LARGE`. */
export function refuseSize(at: string, limit: number, what: string): never {
  throw new IndentureError("QUERY_TOO_LARGE", `${at} has more than the limit of ${limit} ${what}.`);
}

/** An object with none but the `known` keys, where those are given. Undefined values are left out. */
export function readObject(value: unknown, at: string, known?: readonly string[]): Unread {
  if (typeof value !== "object" || value === null || Array.isArray(value)) refuse(at, "must be an object.");
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  for (const [key] of entries) {
    if (known && !known.includes(key))
      refuse(at, `has the unknown key ${quoted(key)}. ${suggestion(key, known)}`);
  }
  return Object.fromEntries(entries);
}

/** A list of at most `limit` items. */
export function readList(value: unknown, at: string, limit: number): readonly unknown[] {
  if (!Array.isArray(value)) refuse(at, "must be a list.");
  if (value.length > limit) refuseSize(at, limit, "items");
  return value;
}

/** Refuses half of a surrogate pair, which would reach the database as another character. */
export function readText(value: unknown, at: string): string {
  if (typeof value !== "string") refuse(at, "must be text.");
  return value.isWellFormed() ? value : refuse(at, "is not valid Unicode.");
}

/** Only `true` or `false`. */
export function readBoolean(value: unknown, at: string): boolean {
  return typeof value === "boolean" ? value : refuse(at, "must be true or false.");
}

/** A whole number from 1 to `limit`. */
export function readCount(value: unknown, at: string, limit: number): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= 1 && value <= limit) return value;
  return refuse(at, `must be a whole number from 1 to ${limit}.`);
}

/** What `choices` holds under the given name. */
export function readChoice<T>(value: unknown, at: string, choices: Readonly<Record<string, T>>): T {
  const name = readText(value, at);
  const found = Object.hasOwn(choices, name) ? choices[name] : undefined;
  return found ?? refuse(at, `cannot be ${quoted(name)}. ${suggestion(name, Object.keys(choices))}`);
}
