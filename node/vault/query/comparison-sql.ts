/** One operator on one field. The SQL is NULL where the field is missing or of another type. */
import { IndentureError } from "../../../runtime/errors.ts";
import { sqlText } from "../sql-values.ts";
import { type Field, jsonBoolean, jsonNumber, jsonText } from "./fields.ts";
import { QUERY_LIMITS } from "./limits.ts";
import { readOperand } from "./operands.ts";
import type { Parameters } from "./parameters.ts";
import { readList, readText, refuse, refuseSize } from "./reading.ts";

type Operator = (field: Field, operand: unknown, at: string, parameters: Parameters) => string;
type Sign = "=" | "<>" | ">" | ">=" | "<" | "<=";

const SQL_TYPES = { text: "text", number: "numeric", instant: "timestamptz", boolean: "boolean" } as const;
const STORED_INSTANT = "'^[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-9]{2}[.][0-9]{3}Z$'";

/** The operators that test a value, by their names in a query. */
export const OPERATORS: Readonly<Record<string, Operator>> = {
  eq: comparing("="),
  ne: comparing("<>"),
  gt: comparing(">"),
  gte: comparing(">="),
  lt: comparing("<"),
  lte: comparing("<="),
  between(field, operand, at, parameters) {
    if (!Array.isArray(operand) || operand.length !== 2) refuse(at, "must be a list of two values.");
    const from = comparing(">=")(field, operand[0], `${at}[0]`, parameters);
    return `(${from} AND ${comparing("<=")(field, operand[1], `${at}[1]`, parameters)})`;
  },
  in: inSql,
  like: (field, operand, at, parameters) =>
    `${textOf(field, at)} LIKE ${parameters.add(readPattern(operand, at), "text")}`,
  ilike(field, operand, at, parameters) {
    // ILIKE follows the server's locale. Folding just the pattern's letters gives one answer on every server.
    const pattern = [...readPattern(operand, at)];
    const letters = [...new Set(pattern.flatMap((each) => [each, upper(each), fold(each)]))];
    const from = parameters.add(letters.join(""), "text");
    const to = parameters.add(letters.map(fold).join(""), "text");
    return `translate(${textOf(field, at)}, ${from}, ${to}) LIKE ${parameters.add(pattern.map(fold).join(""), "text")}`;
  },
};

function comparing(sign: Sign): Operator {
  return (field, operand, at, parameters) => {
    if (field.kind === "json") return compareJson(field.sql, sign, operand, at, parameters);
    const value = columnOperand(field, operand, at, sign === "=" || sign === "<>");
    const column = field.kind === "text" ? textOf(field, at) : field.sql;
    const whole = field.kind === "number" && /^-?\d{1,18}$/.test(String(value));
    return `${column} ${sign} ${parameters.add(value, whole ? "bigint" : SQL_TYPES[field.kind])}`;
  };
}

function compareJson(json: string, sign: Sign, operand: unknown, at: string, parameters: Parameters): string {
  const { number, text, boolean, instant } = readOperand(operand, at);
  const tests: string[] = [];
  if (number !== undefined) tests.push(`${jsonNumber(json)} ${sign} ${parameters.add(number, "numeric")}`);
  if (boolean !== undefined) tests.push(`${jsonBoolean(json)} ${sign} ${parameters.add(boolean, "boolean")}`);
  if (text !== undefined) {
    let other = parameters.add(text, "text");
    if (instant !== undefined) {
      // With one more character, a text sorts after its own millisecond and before the next.
      const stored = parameters.add(instant.later ? `${instant.text}+` : instant.text, "text");
      other = `CASE WHEN ${jsonText(json)} ~ ${STORED_INSTANT} THEN ${stored} ELSE ${other} END`;
    }
    tests.push(`${jsonText(json)} ${sign} ${other}`);
  }
  return `(${tests.join(" OR ")})`;
}

/** Whether the field equals one of a list of operands. */
export function inSql(field: Field, operand: unknown, at: string, parameters: Parameters): string {
  const items = readList(operand, at, QUERY_LIMITS.listItems);
  // An index gives its rows in order for `=`, and not for `= ANY`.
  if (items.length === 1) return comparing("=")(field, items[0], `${at}[0]`, parameters);
  const anyOf = (sql: string, values: readonly unknown[], type: string): string =>
    `${sql} = ANY(${parameters.add(values, `${type}[]`)})`;
  if (field.kind !== "json") {
    const values = items.map((item, index) => columnOperand(field, item, `${at}[${index}]`, true));
    return anyOf(field.sql, values, SQL_TYPES[field.kind]);
  }
  const all = items.map((item, index) => readOperand(item, `${at}[${index}]`));
  const numbers = all.flatMap(({ number }) => number ?? []);
  const booleans = all.flatMap(({ boolean }) => boolean ?? []);
  const texts = all.flatMap(({ text }) => text ?? []);
  const instants = all.flatMap(({ instant }) => (instant && !instant.later ? instant.text : []));
  return `(${anyOf(jsonNumber(field.sql), numbers, "numeric")}
    OR ${anyOf(jsonText(field.sql), [...texts, ...instants], "text")}
    OR ${anyOf(jsonBoolean(field.sql), booleans, "boolean")})`;
}

/** A column has one type, so an operand of another is a mistake. `whole` is set for a test of equality. */
export function columnOperand(field: Field, operand: unknown, at: string, whole: boolean): string | boolean {
  const { number, text, boolean, instant } = readOperand(operand, at);
  if (field.kind === "number") return number ?? refuse(at, "must be a number.");
  if (field.kind === "boolean") return boolean ?? refuse(at, "must be true or false.");
  if (field.kind === "instant") {
    if (instant === undefined) refuse(at, "must be an instant with an offset, such as 2030-01-31T12:00:00Z.");
    return instant.later ? instant.text.replace("Z", "5Z") : instant.text;
  }
  if (text === undefined) refuse(at, "must be text.");
  try {
    return whole && field.parse ? field.parse(text) : text;
  } catch (error) {
    if (error instanceof IndentureError) refuse(at, `cannot be used: ${error.message}`);
    throw error;
  }
}

function textOf({ kind, sql }: Field, at: string): string {
  if (kind === "json") return jsonText(sql);
  return kind === "text" ? `(${sql}) COLLATE "C"` : refuse(at, "needs a field that holds text.");
}

function readPattern(operand: unknown, at: string): string {
  const pattern = readText(operand, at);
  const limit = QUERY_LIMITS.patternCharacters;
  if ([...pattern].length > limit) refuseSize(at, limit, "characters");
  if (pattern.replaceAll(/\\./gs, "").endsWith("\\")) refuse(at, "ends in a backslash that escapes nothing.");
  return sqlText(pattern);
}

/** A letter whose other case is several letters, such as ß, stays as it is. */
function single(changed: string, letter: string): string {
  return [...changed].length === 1 ? changed : letter;
}

function upper(letter: string): string {
  return single(letter.toUpperCase(), letter);
}

function fold(letter: string): string {
  return single(upper(letter).toLowerCase(), letter);
}
