import { OPERATORS } from "./comparison-sql.ts";
import { type Field, type FieldTable, presentValue, readField } from "./fields.ts";
import { QUERY_LIMITS } from "./limits.ts";
import type { Parameters } from "./parameters.ts";
import { readBoolean, readChoice, readList, readObject, refuse, refuseSize, type Unread } from "./reading.ts";

const CONNECTIVES = ["and", "or", "not"];
const OPERATOR_NAMES = [...Object.keys(OPERATORS), "isNull"];
const KEYS = ["field", ...OPERATOR_NAMES, ...CONNECTIVES];

/**
 * Checks a `Condition` from outside, and gives SQL that is true for the rows that match. For the rest it is false or
 * NULL. Throws `QUERY_INVALID` or `QUERY_TOO_LARGE`.
 */
export function conditionSql(condition: unknown, fields: FieldTable, parameters: Parameters): string {
  let comparisons = 0;
  const count = (more: number): void => {
    comparisons += more;
    if (comparisons > QUERY_LIMITS.comparisons) refuseSize("where", QUERY_LIMITS.comparisons, "comparisons");
  };

  const compile = (value: unknown, at: string, depth: number): string => {
    const node = readObject(value, at, KEYS);
    const keys = Object.keys(node);
    const connective = keys.find((key) => CONNECTIVES.includes(key));
    if (connective === undefined) {
      count(keys.length - 1);
      return leafSql(node, at, fields, parameters);
    }
    if (keys.length > 1) refuse(at, `has other keys beside "${connective}". Join conditions with "and".`);
    if (depth === QUERY_LIMITS.depth) refuseSize("where", QUERY_LIMITS.depth, "levels");
    const inner = `${at}.${connective}`;
    if (connective === "not") return `((${compile(node.not, inner, depth + 1)}) IS NOT TRUE)`;
    const parts = readList(node[connective], inner, QUERY_LIMITS.comparisons).map((each, index) =>
      compile(each, `${inner}[${index}]`, depth + 1),
    );
    if (parts.length > 0) return `(${parts.join(connective === "and" ? " AND " : " OR ")})`;
    count(1);
    return connective === "and" ? "true" : "false";
  };

  return compile(condition, "where", 0);
}

/** Applies a test to a field's value, or to any one of its many. */
export function anyValue({ among }: Field, test: string): string {
  return among === undefined ? `(${test})` : `EXISTS (SELECT ${among} AND ${test})`;
}

function leafSql(
  { field: name, isNull, ...tests }: Unread,
  at: string,
  fields: FieldTable,
  parameters: Parameters,
): string {
  if (name === undefined) refuse(at, 'needs "field", "and", "or" or "not".');
  const field = readField(name, `${at}.field`, fields, parameters);
  const compared = Object.entries(tests).map(([operator, operand]) =>
    readChoice(operator, at, OPERATORS)(field, operand, `${at}.${operator}`, parameters),
  );
  const parts = compared.length === 0 ? [] : [anyValue(field, compared.join(" AND "))];
  if (isNull !== undefined) {
    const present = anyValue(field, `${presentValue(field)} IS NOT NULL`);
    parts.push(readBoolean(isNull, `${at}.isNull`) ? `NOT ${present}` : present);
  }
  if (parts.length === 0) refuse(at, `needs an operator: ${OPERATOR_NAMES.join(", ")}.`);
  return `(${parts.join(" AND ")})`;
}
