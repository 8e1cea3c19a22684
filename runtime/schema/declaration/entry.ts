import { IndentureError, quoted } from "../../errors.ts";
import type { Steps } from "../paths.ts";

/** A name that is not among the choices, from which the compiler makes a suggestion. */
export interface UnknownName {
  readonly name: string;
  readonly choices: readonly string[];
}

/** What is wrong with a declaration, and where. Its words are part of the verdict. */
export class DeclarationError extends Error {
  readonly path: Steps;
  readonly unknown: UnknownName | undefined;

  constructor(path: Steps, problem: string, unknown?: UnknownName) {
    super(problem);
    this.path = path;
    this.unknown = unknown;
  }
}

/** A part of a declaration that is not yet trusted, and its place. An absent list or map reads as an empty one. */
export class Entry {
  readonly value: unknown;
  readonly #parent: Entry | undefined;
  readonly #step: string | number;

  constructor(value: unknown, parent?: Entry, step: string | number = "") {
    this.value = value;
    this.#parent = parent;
    this.#step = step;
  }

  get path(): Steps {
    return this.#parent === undefined ? [] : [...this.#parent.path, this.#step];
  }

  get isAbsent(): boolean {
    return this.value === undefined || this.value === null;
  }

  fail(problem: string, unknown?: UnknownName): never {
    throw new DeclarationError(this.path, problem, unknown);
  }

  /** Reports an `IndentureError` at this place. */
  attempt<T>(read: () => T): T {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof IndentureError)) throw error;
      return this.fail(error.message);
    }
  }

  at(key: string): Entry {
    const map = this.#map();
    return new Entry(Object.hasOwn(map, key) ? map[key] : undefined, this, key);
  }

  /** Refuses every other key. */
  only(...keys: readonly string[]): this {
    const name = Object.keys(this.#map()).find((key) => !keys.includes(key));
    if (name !== undefined) this.at(name).fail(`${quoted(name)} is not a known key`, { name, choices: keys });
    return this;
  }

  /** Each key is an entry too, so that it can be checked in the same ways. */
  pairs(limit = Number.POSITIVE_INFINITY): [key: Entry, value: Entry][] {
    const keys = Object.keys(this.#map());
    this.#checkCount(keys.length, limit);
    return keys.map((key) => [new Entry(key, this, key), this.at(key)]);
  }

  items(limit = Number.POSITIVE_INFINITY): Entry[] {
    const list = this.value ?? [];
    if (!Array.isArray(list)) this.#expected("a list");
    this.#checkCount(list.length, limit);
    return list.map((item, index) => new Entry(item, this, index));
  }

  /** The items, of which no two may have the same name. */
  distinct<T>(limit: number, read: (item: Entry) => T, nameOf: (item: T) => string = String): T[] {
    const claim = distinctNames();
    return this.items(limit).map((item) => {
      const result = read(item);
      claim(item, nameOf(result));
      return result;
    });
  }

  orNull<T>(read: (entry: Entry) => T): T | null {
    return this.isAbsent ? null : read(this);
  }

  text(): string {
    return typeof this.value === "string" && this.value.isWellFormed() ? this.value : this.#expected("text");
  }

  /** `what` completes "is not". */
  oneOf<T extends string>(choices: readonly T[], what: string): T {
    return choices.find((each) => each === this.value) ?? this.unknown(what, choices);
  }

  unknown(what: string, choices: readonly string[]): never {
    const name = this.text();
    return this.fail(`${quoted(name)} is not ${what}`, { name, choices });
  }

  flag(): boolean {
    const flag = this.value ?? false;
    return typeof flag === "boolean" ? flag : this.#expected("true or false");
  }

  wholeNumber(min: number, max: number): number {
    const number = typeof this.value === "bigint" ? Number(this.value) : this.value;
    if (typeof number === "number" && Number.isInteger(number) && number >= min && number <= max)
      return number;
    return this.#expected(`a whole number from ${min} to ${max}`);
  }

  #map(): Readonly<Record<string, unknown>> {
    const map = this.value ?? {};
    return isPlainObject(map) ? map : this.#expected("a map");
  }

  #checkCount(count: number, limit: number): void {
    if (count > limit) this.fail(`there are ${count} entries, and the limit is ${limit}`);
  }

  #expected(what: string): never {
    return this.fail(this.value === undefined ? "this key is required" : `expected ${what}`);
  }
}

export function isPlainObject(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

/** Gives a function that refuses a name which it has seen before. */
export function distinctNames(): (entry: Entry, name: string) => void {
  const seen = new Set<string>();
  return (entry, name) => {
    if (seen.has(name)) entry.fail(`${quoted(name)} is used twice`);
    seen.add(name);
  };
}
