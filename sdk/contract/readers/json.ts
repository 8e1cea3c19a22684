import type { Value } from "../transaction.ts";

/** Lists and objects, one inside another. */
const MAX_DEPTH = 64;
/** Characters in a number: more than any ledger number needs. */
const MAX_NUMBER = 128;

/** Reads RFC 8259. Integers are `bigint`, and other numbers are their text, as a ledger's decimals are. */
export function parseJson(text: string, path: string): Value {
  const space = /[ \t\r\n]*/y;
  const number = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?/y;
  let at = 0;

  const fail = (problem: string): never => {
    throw new Error(`${path}, line ${text.slice(0, at).split(/\r\n?|\n/).length}: ${problem}`);
  };

  const peek = (): string | undefined => {
    if (text.charCodeAt(at) <= 0x20) {
      space.lastIndex = at;
      space.test(text);
      at = space.lastIndex;
    }
    return text[at];
  };

  const skip = (character: string): boolean => {
    const found = peek() === character;
    if (found) at++;
    return found;
  };

  const readText = (): string => {
    let end = at;
    for (let slashes = 1; slashes % 2 === 1; ) {
      end = text.indexOf('"', end + 1);
      for (slashes = 0; text[end - 1 - slashes] === "\\"; ) slashes++;
    }
    try {
      const value: string = JSON.parse(text.slice(at, end + 1));
      if (value.isWellFormed()) {
        at = end + 1;
        return value;
      }
    } catch {
      // The engine's wording is no part of the verdict.
    }
    return fail("a string is not closed, or has a control character or a bad escape");
  };

  const readList = (depth: number): Value => {
    const items: Value[] = [];
    if (skip("]")) return items;
    do items.push(readValue(depth));
    while (skip(","));
    return skip("]") ? items : fail('expected "," or "]"');
  };

  const readObject = (depth: number): Value => {
    const fields: Record<string, Value> = Object.create(null);
    if (skip("}")) return fields;
    do {
      const name = peek() === '"' ? readText() : fail("expected a name in double quotes");
      if (name in fields) fail(`the name "${name}" appears twice`);
      fields[name] = skip(":") ? readValue(depth) : fail('expected ":"');
    } while (skip(","));
    return skip("}") ? fields : fail('expected "," or "}"');
  };

  const readValue = (depth: number): Value => {
    const first = peek();
    if (first === '"') return readText();
    if (first === "[" || first === "{") {
      if (depth === MAX_DEPTH) fail(`it nests deeper than ${MAX_DEPTH} levels`);
      at++;
      return first === "[" ? readList(depth + 1) : readObject(depth + 1);
    }
    number.lastIndex = at;
    const match = number.exec(text);
    if (match !== null) {
      if (match[0].length > MAX_NUMBER) fail(`a number has more than ${MAX_NUMBER} characters`);
      at = number.lastIndex;
      return match[1] || match[2] ? match[0] : BigInt(match[0]);
    }
    const literal = first === "n" ? null : first === "t";
    if (!text.startsWith(`${literal}`, at)) fail("expected a value");
    at += `${literal}`.length;
    return literal;
  };

  const value = readValue(0);
  return peek() === undefined ? value : fail("expected the end of the file");
}
