/** Reads `key: value, …`, with a schema to tell text from numbers. */
import { isMap, isScalar, isSeq, parseDocument } from "yaml";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import { isRounded } from "../../runtime/values/rounded-numbers.ts";
import { describeArguments, formsOf, propertiesOf, type Schema, schemaAt, typesOf } from "./schema.ts";

const MAX_DEPTH = 64;
const KEY = /\s*([A-Za-z_][\w.-]*)\s*:(\s*)/y;
const QUOTED = /"(?:[^"\\]|\\.)*"|'(?:[^']|'')*'/y;

/** Throws `ARGUMENTS_INVALID`, with the arguments that `name` takes. */
export function readArguments(name: string, text: string, schema: Schema): Record<string, unknown> {
  try {
    const values = /^\s*\{/.test(text)
      ? Object.entries(readYaml(text, schema) ?? {})
      : splitPairs(text, schema).map(([key, value]): [string, unknown] => [
          key,
          /^["'[{]/.test(value) ? readYaml(value, schemaAt(schema, key)) : bare(value, schemaAt(schema, key)),
        ]);
    checkKeys(
      values.map(([key]) => key),
      schema,
    );
    return Object.fromEntries(values);
  } catch (error) {
    throw withExpected(error, name, schema);
  }
}

/** Adds the expected arguments to an error that is about arguments. */
export function withExpected(error: unknown, name: string, schema: Schema): unknown {
  if (!(error instanceof IndentureError) || !/^(ARGUMENTS|REQUEST|AMOUNT)_INVALID$/.test(error.code))
    return error;
  return new IndentureError(error.code, `${error.message}\n${name} takes:\n${describeArguments(schema)}`);
}

function refuse(problem: string): never {
  throw new IndentureError("ARGUMENTS_INVALID", problem);
}

function checkKeys(keys: readonly string[], schema: Schema): void {
  const known = propertiesOf(schema);
  const closed = schema.properties !== undefined && !schema.additionalProperties;
  for (const [index, key] of keys.entries()) {
    if (keys.indexOf(key) !== index) refuse(`${key} is given twice.`);
    if (closed && !known.has(key))
      refuse(`There is no argument ${quoted(key)}. If it is part of a value, put the value in quotes.`);
  }
  const missing = schema.required?.filter((key) => !keys.includes(key)) ?? [];
  if (missing.length > 0)
    refuse(`Missing: ${missing.join(", ")}. Give each as "name: value", with commas between.`);
}

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** A comma ends a value only where a key follows it, so `1,000 USD` and `O=Bob, L=London` stay whole. */
function splitPairs(text: string, schema: Schema): [string, string][] {
  const known = propertiesOf(schema);
  const keyFollows = (at: number): boolean => {
    const [whole, key = "", space] = matchAt(KEY, text, at) ?? [];
    return whole !== undefined && (space !== "" || known.has(key));
  };
  const pairs: [string, string][] = [];
  for (let at = 0; at < text.length; at++) {
    const [whole = "", key = ""] =
      matchAt(KEY, text, at) ?? refuse(`Write "key: value" in place of ${quoted(text.slice(at))}.`);
    const start = at + whole.length;
    at = endOfBrackets(text, start);
    while (at < text.length && !(text[at] === "," && keyFollows(at + 1))) at++;
    const value = text.slice(start, at).replace(/,$/, "").trim();
    pairs.push([key, value || refuse(`${key} has no value. Write "" for empty text.`)]);
  }
  return pairs;
}

/** The end of the quoted text, list or map that starts here, if one does. */
function endOfBrackets(text: string, start: number): number {
  let depth = 0;
  let at = start;
  do {
    const opensValue = at === start || /[\s:,[{]/.test(text.charAt(at - 1));
    const literal = opensValue ? matchAt(QUOTED, text, at) : null;
    if (/[[{]/.test(text.charAt(at))) depth++;
    else if (/[\]}]/.test(text.charAt(at))) depth--;
    else if (depth === 0 && !literal) break;
    if (depth > MAX_DEPTH) refuse(`Lists and maps may be ${MAX_DEPTH} deep.`);
    at += literal?.[0].length ?? 1;
  } while (depth > 0 && at < text.length);
  return at;
}

function readYaml(text: string, schema: Schema): unknown {
  endOfBrackets(text, 0);
  const { contents, errors } = parseDocument(text, { schema: "failsafe", prettyErrors: false });
  if (errors[0]) refuse(`${quoted(text)} is not YAML: ${errors[0].message}.`);
  return valueIn(contents, schema);
}

function valueIn(node: unknown, schema: Schema): unknown {
  if (isSeq(node)) return node.items.map((item) => valueIn(item, itemsOf(schema)));
  if (isScalar(node))
    return node.type === "PLAIN" ? bare(String(node.value), schema) : listed(node.value, schema);
  if (!isMap(node)) refuse("Within brackets, put quotes around a value that has a comma or starts with *.");
  return Object.fromEntries(
    node.items.map(({ key, value }) => [String(key), valueIn(value, schemaAt(schema, String(key)))]),
  );
}

function itemsOf(schema: Schema): Schema {
  return formsOf(schema).find(({ items }) => items)?.items ?? {};
}

/** One value stands for a list of one. */
function listed(value: unknown, schema: Schema): unknown {
  return schema.type === "array" ? [value] : value;
}

function bare(text: string, schema: Schema): unknown {
  if (schema.type === "array") return [bare(text, itemsOf(schema))];
  const types = typesOf(schema);
  const allows = (type: string): boolean => types.length === 0 || types.includes(type);
  if (text === "null" && (allows("null") || !allows("string"))) return null;
  if (/^(true|false)$/.test(text) && allows("boolean")) return text === "true";
  if (!/^-?\d+(\.\d+)?$/.test(text) || !(allows("number") || allows("integer"))) return text;
  const number = Number(text);
  // Where text will do, a number must lose nothing: 007 and 1.10 stay as they were typed.
  const exact = allows("string") ? String(number) === text : !isRounded(text);
  return exact && Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : text;
}
