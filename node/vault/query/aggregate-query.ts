/** Every group's key and value is made a `jsonb` scalar, so that one rule sorts them and one rule reads them. */
import { suggestion } from "../../../runtime/documents/suggest.ts";
import { IndentureError, itemAt, quoted } from "../../../runtime/errors.ts";
import type { AggregateAnswer, Operand } from "../../../sdk/client/criteria.ts";
import type { Sql } from "../../database/database.ts";
import { CRITERIA_KEYS, criteriaSql } from "./criteria-sql.ts";
import { type Field, jsonNumber, jsonText, presentValue, readFieldName, readSingleField } from "./fields.ts";
import { QUERY_LIMITS } from "./limits.ts";
import { keysOf, orderSql, readSort, type SortStep } from "./order.ts";
import { Parameters } from "./parameters.ts";
import { readChoice, readCount, readList, readObject, refuse, refuseSize } from "./reading.ts";
import { exactNumber } from "./state-rows.ts";
import { VAULT_FIELDS } from "./vault-fields.ts";

/** A column of the answer. `name` is what a sort calls it. */
interface Output {
  readonly name: readonly string[];
  readonly sql: string;
}

const KEYS = ["aggregates", "groupBy", "sort", "limit", ...CRITERIA_KEYS];

const FUNCTIONS: Readonly<Record<string, (field: Field, at: string) => string>> = {
  count: (field) => `to_jsonb(count(${presentValue(field)}))`,
  sum: (field, at) => `to_jsonb(coalesce(sum(${numberOf(field, at)}), 0))`,
  avg(field, at) {
    // PostgreSQL's own average chooses its precision by the size of the numbers. This has 18 places.
    const number = numberOf(field, at);
    return `to_jsonb(round(div(sum(${number}) * 1e19, nullif(count(${number}), 0)) * 1e-19, 18))`;
  },
  min: (field, at) => extreme("min", field, at),
  max: (field, at) => extreme("max", field, at),
};

/** Checks an `AggregateQuery` from outside, and gives the work of answering it. */
export function planAggregate(query: unknown): (sql: Sql) => Promise<AggregateAnswer> {
  const { aggregates, groupBy = [], sort, limit, ...criteria } = readObject(query, "The query", KEYS);
  const parameters = new Parameters();
  const matches = criteriaSql(criteria, parameters);
  const groups = readGroups(groupBy, parameters);
  const values = readAggregates(aggregates, parameters);
  const outputs = [...groups, ...values];
  const order = [
    ...readSort(sort).map((step) => ({ column: columnOf(step, outputs), descending: step.descending })),
    ...outputs.map((_, column) => ({ column, descending: false })),
  ].flatMap(({ column, descending }) => keysOf({ kind: "json", sql: `out${column}` }, descending));
  const rowLimit =
    limit === undefined ? QUERY_LIMITS.groups + 1 : readCount(limit, "limit", QUERY_LIMITS.groups);
  const cells = `ARRAY[${outputs.map((_, column) => cellSql(`out${column}`)).join(", ")}]`;
  const text = `
    SELECT CASE WHEN sum(octet_length(${cells}::text)) OVER so_far <= ${QUERY_LIMITS.answerBytes} THEN ${cells} END AS cells
    FROM (
      SELECT ${outputs.map(({ sql }, column) => `${sql} AS out${column}`).join(", ")}
      FROM vault_states WHERE ${matches} GROUP BY ${groups.map((_, column) => column + 1).join(", ") || "()"}
    ) groups
    WINDOW so_far AS (ORDER BY ${orderSql(order)} ROWS UNBOUNDED PRECEDING)
    ORDER BY ${orderSql(order)} LIMIT ${parameters.add(rowLimit, "bigint")}`;

  return async (sql) => {
    const rows = await sql.query<{ cells: (string | null)[] | null }>(text, parameters.values);
    if (rows.length > QUERY_LIMITS.groups) refuseAnswer(`${QUERY_LIMITS.groups} groups`);
    return {
      groups: rows.map((row) => {
        const read = (row.cells ?? refuseAnswer(`${QUERY_LIMITS.answerBytes} bytes`)).map(readCell);
        const named = values.map(({ name }, index) => [itemAt(name, 0), itemAt(read, groups.length + index)]);
        return { key: read.slice(0, groups.length), values: Object.fromEntries(named) };
      }),
    };
  };
}

function readGroups(groupBy: unknown, parameters: Parameters): Output[] {
  return readList(groupBy, "groupBy", QUERY_LIMITS.groupFields).map((name, index) => {
    const at = `groupBy[${index}]`;
    const { kind, sql } = readSingleField(name, at, VAULT_FIELDS, parameters);
    const scalar =
      kind === "json"
        ? `CASE WHEN jsonb_typeof(${sql}) IN ('number', 'string', 'boolean') THEN ${sql} END`
        : `to_jsonb(${kind === "instant" ? instantText(sql) : sql})`;
    return { name: readFieldName(name, at), sql: scalar };
  });
}

function readAggregates(aggregates: unknown, parameters: Parameters): Output[] {
  const entries = Object.entries(aggregates === undefined ? {} : readObject(aggregates, "aggregates"));
  if (entries.length === 0) refuse("aggregates", 'needs an entry, such as "total": {"sum": "quantity"}.');
  if (entries.length > QUERY_LIMITS.aggregates) refuseSize("aggregates", QUERY_LIMITS.aggregates, "entries");
  return entries.map(([name, aggregate]) => {
    const at = `aggregates[${quoted(name)}]`;
    const [only, ...others] = Object.entries(readObject(aggregate, at, Object.keys(FUNCTIONS)));
    if (only === undefined || others.length > 0) refuse(at, "needs one of count, sum, avg, min and max.");
    const [kind, of] = only;
    if (kind === "count" && of === "*") return { name: [name], sql: "to_jsonb(count(*))" };
    const field = readSingleField(of, `${at}.${kind}`, VAULT_FIELDS, parameters);
    return { name: [name], sql: readChoice(kind, at, FUNCTIONS)(field, `${at}.${kind}`) };
  });
}

/** An aggregate's name hides a field of the same name. */
function columnOf({ field, at }: SortStep, outputs: readonly Output[]): number {
  const whole = outputs.findLastIndex(({ name }) => name.length === 1 && name[0] === field);
  if (whole >= 0) return whole;
  const keys = readFieldName(field, at);
  const column = outputs.findLastIndex(({ name }) => JSON.stringify(name) === JSON.stringify(keys));
  if (column >= 0) return column;
  const known = outputs.map(({ name }) => name.join("."));
  return refuse(at, `must name an aggregate or a field of groupBy. ${suggestion(keys.join("."), known)}`);
}

function numberOf({ kind, sql }: Field, at: string): string {
  if (kind === "json") return jsonNumber(sql);
  return kind === "number" ? sql : refuse(at, "needs a field that holds numbers.");
}

/** Of a data field's numbers, or of its texts where it has none. */
function extreme(name: "min" | "max", { kind, sql }: Field, at: string): string {
  if (kind === "json")
    return `coalesce(to_jsonb(${name}(${jsonNumber(sql)})), to_jsonb(${name}(${jsonText(sql)})))`;
  if (kind === "boolean") refuse(at, "needs a field that holds numbers, texts or instants.");
  if (kind === "instant") return `to_jsonb(${instantText(`${name}(${sql})`)})`;
  return `to_jsonb(${name}(${kind === "text" ? `(${sql}) COLLATE "C"` : sql}))`;
}

function instantText(sql: string): string {
  return `to_char(${sql} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
}

/** As JSON text, which keeps every digit. 1.50 and 1.5 are one group, so trailing zeros go. */
function cellSql(json: string): string {
  return `coalesce(trim_scale(${jsonNumber(json)})::text, ${json}::text)`;
}

function readCell(cell: string | null): Operand | null {
  if (cell === null) return null;
  return /^[-\d]/.test(cell) ? exactNumber(cell) : JSON.parse(cell);
}

function refuseAnswer(limit: string): never {
  throw new IndentureError(
    "ANSWER_TOO_LARGE",
    `The answer has more than ${limit}. Narrow the query, or give a "limit".`,
  );
}
