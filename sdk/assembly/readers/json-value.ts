import { reject } from "../report";
import { KIND_NAMES, Kind } from "../value";

/** The line of a place in a text, counted from 1. */
function lineAt(text: string, at: i32): i32 {
  let line = 1;
  for (let index = 0; index < at; index++) {
    const code = text.charCodeAt(index);
    if (code === 0x0d || (code === 0x0a && text.charCodeAt(index - 1) !== 0x0d)) line++;
  }
  return line;
}

/** A JSON file's name and text. */
export class JsonSource {
  constructor(
    readonly path: string,
    readonly text: string,
  ) {}

  reject(at: i32, problem: string): void {
    reject(`${this.path}, line ${lineAt(this.text, at)}: ${problem}`);
  }
}

/** A value in a JSON file. Asking for what is not there refuses the transaction, with the file and line. */
export class JsonValue {
  /** @internal */
  constructor(
    private readonly source: JsonSource,
    private readonly at: i32,
    /** Null, Boolean, Integer, Decimal, Text, List or Map. */
    readonly kind: Kind,
    private readonly spelling: string,
    private readonly items: JsonValue[] | null = null,
    private readonly fields: Map<string, JsonValue> | null = null,
  ) {}

  get isNull(): bool {
    return this.kind === Kind.Null;
  }

  /** Refuses the transaction, with this value's file and line before the problem. */
  reject(problem: string): void {
    this.source.reject(this.at, problem);
  }

  asBool(): bool {
    this.expect(Kind.Boolean);
    return this.spelling === "true";
  }

  /** An integer. One that does not fit is refused, never wrapped. */
  asI64(): i64 {
    this.expect(Kind.Integer);
    const value = I64.parseInt(this.spelling, 10);
    if (value.toString() !== this.spelling) this.reject("the value does not fit in a signed 64-bit integer");
    return value;
  }

  /** An integer or decimal of any size, with every digit. `Decimal.parse` reads it. */
  asNumberText(): string {
    if (this.kind !== Kind.Integer) this.expect(Kind.Decimal);
    return this.spelling;
  }

  asText(): string {
    this.expect(Kind.Text);
    return this.spelling;
  }

  asList(): JsonValue[] {
    this.expect(Kind.List);
    return changetype<JsonValue[]>(this.items);
  }

  /** An object's field, which must be there. */
  get(name: string): JsonValue {
    if (!this.has(name)) this.reject(`the value must have the field "${name}"`);
    return this.asMap().get(name);
  }

  /** An object's field, or the null value where it is absent. */
  optional(name: string): JsonValue {
    return this.has(name) ? this.get(name) : new JsonValue(this.source, this.at, Kind.Null, "");
  }

  has(name: string): bool {
    return this.asMap().has(name);
  }

  /** The names of an object's fields, in the file's order. */
  fieldNames(): string[] {
    return this.asMap().keys();
  }

  private asMap(): Map<string, JsonValue> {
    this.expect(Kind.Map);
    return changetype<Map<string, JsonValue>>(this.fields);
  }

  private expect(kind: Kind): void {
    if (this.kind !== kind)
      this.reject(`the value must be ${KIND_NAMES[kind]}, but is ${KIND_NAMES[this.kind]}`);
  }
}
