import { Kind } from "../value";
import { isWellFormed } from "./encoding";
import { JsonSource, JsonValue } from "./json-value";

/** Lists and objects, one inside another. */
const MAX_DEPTH = 64;
/** Characters in a number: more than any ledger number needs. */
const MAX_NUMBER = 128;

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const BAD_STRING = "a string is not closed, or has a control character or a bad escape";

/** Reads RFC 8259. Numbers keep every digit. */
export function parseJson(text: string, path: string): JsonValue {
  return new JsonReader(new JsonSource(path, text)).readFile();
}

class JsonReader {
  private at: i32 = 0;

  constructor(private readonly source: JsonSource) {}

  readFile(): JsonValue {
    const value = this.readValue(0);
    if (this.peek() >= 0) this.fail("expected the end of the file");
    return value;
  }

  private readValue(depth: i32): JsonValue {
    const first = this.peek();
    const start = this.at;
    if (first === QUOTE) return new JsonValue(this.source, start, Kind.Text, this.readText());
    if (this.skip("[")) return this.readList(start, this.deeper(depth));
    if (this.skip("{")) return this.readObject(start, this.deeper(depth));
    if (this.isDigit(first === 0x2d ? start + 1 : start)) return this.readNumber();
    const literal = first === 0x6e ? "null" : first === 0x74 ? "true" : "false";
    if (!this.source.text.startsWith(literal, start)) this.fail("expected a value");
    this.at += literal.length;
    return new JsonValue(this.source, start, literal === "null" ? Kind.Null : Kind.Boolean, literal);
  }

  private deeper(depth: i32): i32 {
    if (depth === MAX_DEPTH) this.fail(`it nests deeper than ${MAX_DEPTH} levels`);
    return depth + 1;
  }

  private readList(start: i32, depth: i32): JsonValue {
    const items: JsonValue[] = [];
    if (!this.skip("]")) {
      do items.push(this.readValue(depth));
      while (this.skip(","));
      if (!this.skip("]")) this.fail('expected "," or "]"');
    }
    return new JsonValue(this.source, start, Kind.List, "", items);
  }

  private readObject(start: i32, depth: i32): JsonValue {
    const fields = new Map<string, JsonValue>();
    if (!this.skip("}")) {
      do {
        if (this.peek() !== QUOTE) this.fail("expected a name in double quotes");
        const name = this.readText();
        if (fields.has(name)) this.fail(`the name "${name}" appears twice`);
        if (!this.skip(":")) this.fail('expected ":"');
        fields.set(name, this.readValue(depth));
      } while (this.skip(","));
      if (!this.skip("}")) this.fail('expected "," or "}"');
    }
    return new JsonValue(this.source, start, Kind.Map, "", null, fields);
  }

  private readNumber(): JsonValue {
    const start = this.at;
    this.skip("-");
    if (!this.skip("0")) this.skipDigits(this.at);
    const integerEnd = this.at;
    if (this.codeAt(this.at) === 0x2e) this.skipDigits(this.at + 1);
    if ((this.codeAt(this.at) | 0x20) === 0x65) {
      const sign = this.codeAt(this.at + 1);
      this.skipDigits(this.at + (sign === 0x2b || sign === 0x2d ? 2 : 1));
    }
    if (this.at - start > MAX_NUMBER) this.fail(`a number has more than ${MAX_NUMBER} characters`);
    const spelling = this.source.text.substring(start, this.at);
    const kind = this.at === integerEnd ? Kind.Integer : Kind.Decimal;
    return new JsonValue(this.source, start, kind, spelling === "-0" ? "0" : spelling);
  }

  /** Moves past the digits that start at `from`, and stays where there are none. */
  private skipDigits(from: i32): void {
    for (let at = from; this.isDigit(at); at++) this.at = at + 1;
  }

  private readText(): string {
    const start = this.at + 1;
    let end = start;
    let escaped = false;
    for (let code = this.codeAt(end); code !== QUOTE; code = this.codeAt(end)) {
      if (code < 0x20) this.fail(BAD_STRING);
      if (code === BACKSLASH) escaped = true;
      end += code === BACKSLASH ? 2 : 1;
    }
    const text = escaped ? this.unescape(start, end) : this.source.text.substring(start, end);
    this.at = end + 1;
    return text;
  }

  private unescape(start: i32, end: i32): string {
    const units = new Uint16Array(end - start);
    let length = 0;
    for (let at = start; at < end; at++) {
      let unit = this.codeAt(at);
      if (unit === BACKSLASH && this.codeAt(++at) === 0x75) {
        unit = 0;
        for (let left = 4; left > 0; left--)
          unit = (unit << 4) | (this.indexIn("0123456789abcdef0123456789ABCDEF", ++at) % 16);
      } else if (unit === BACKSLASH) unit = '"\\/\b\f\n\r\t'.charCodeAt(this.indexIn('"\\/bfnrt', at));
      units[length++] = unit;
    }
    const text = String.UTF16.decodeUnsafe(units.dataStart, 2 * length);
    if (!isWellFormed(text)) this.fail(BAD_STRING);
    return text;
  }

  private indexIn(allowed: string, at: i32): i32 {
    const index = allowed.indexOf(this.source.text.charAt(at));
    if (index < 0) this.fail(BAD_STRING);
    return index;
  }

  private isDigit(at: i32): bool {
    return u32(this.codeAt(at) - 0x30) < 10;
  }

  private codeAt(at: i32): i32 {
    return this.source.text.charCodeAt(at);
  }

  /** The next character after any white space, or -1 at the end. */
  private peek(): i32 {
    let code = this.codeAt(this.at);
    while (code === 0x20 || code === 0x0a || code === 0x0d || code === 0x09) code = this.codeAt(++this.at);
    return code;
  }

  private skip(character: string): bool {
    const found = this.peek() === character.charCodeAt(0);
    if (found) this.at++;
    return found;
  }

  private fail(problem: string): void {
    this.source.reject(this.at, problem);
  }
}
