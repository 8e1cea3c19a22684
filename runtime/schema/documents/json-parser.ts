/** Strict JSON as ledger values. `JSON.parse` would round numbers and hide a repeated key. */
import { printParseErrorCode, visit } from "jsonc-parser";
import { IndentureError } from "../../errors.ts";
import { Decimal } from "../../values/decimal.ts";
import type { Value } from "../../values/value.ts";
import { pathText, type Steps } from "../paths.ts";
import { checkDepth, withinSize } from "./conversion.ts";
import { integerIn } from "./kinds.ts";

/** A number becomes an integer, or with a point or exponent a decimal. Throws `JSON_INVALID`. */
export function parseJson(document: string): Value {
  const text = withinSize(document).replace(/^\uFEFF/, "");
  const open: { readonly keys: Set<string>; readonly items: Value[] }[] = [];
  let result: Value = null;
  const add = (value: Value): void => {
    const parent = open.at(-1);
    if (parent === undefined) result = value;
    else parent.items.push(value);
  };
  const begin = (_offset: number, _length: number, line: number): void =>
    checkDepth(open.push({ keys: new Set(), items: [] }), line + 1);
  visit(
    text,
    {
      onObjectBegin: begin,
      onArrayBegin: begin,
      onArrayEnd: () => add(open.pop()?.items ?? []),
      onObjectEnd: () => {
        const { keys = [], items = [] } = open.pop() ?? {};
        add(Object.fromEntries([...keys].map((key, index) => [key, items[index] ?? null])));
      },
      onObjectProperty: (key, _offset, _length, line, _column, path) => {
        const keys = open.at(-1)?.keys;
        if (keys?.has(key)) throw refusal(line, [...path(), key], "appears twice");
        keys?.add(key);
      },
      onLiteralValue: (value: null | boolean | number | string, offset, length, line, _column, path) => {
        const exact = typeof value === "number" ? numberIn(text.slice(offset, offset + length)) : value;
        if (exact === undefined) throw refusal(line, path(), "is a number that the ledger cannot hold");
        add(exact);
      },
      onError: (error, _offset, _length, line, column) => {
        const problem = printParseErrorCode(error)
          .replace(/\B[A-Z]/g, " $&")
          .toLowerCase();
        throw new IndentureError(
          "JSON_INVALID",
          `Line ${line + 1}, column ${column + 1} is not JSON: ${problem}.`,
        );
      },
    },
    { disallowComments: true },
  );
  return result;
}

function refusal(lineIndex: number, path: Steps, problem: string): IndentureError {
  return new IndentureError(
    "JSON_INVALID",
    `Line ${lineIndex + 1}: ${pathText(["data", ...path])} ${problem}.`,
  );
}

function numberIn(text: string): Value | undefined {
  try {
    return integerIn(text) ?? Decimal.parse(text);
  } catch (error) {
    if (error instanceof IndentureError) return undefined;
    throw error;
  }
}
