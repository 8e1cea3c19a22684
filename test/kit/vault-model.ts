/**
 * The rules of docs/apps/vault.md over a plain list, with no SQL and none of the node's code.
 *
 * An entry is `{ data, participants, participantExternalIds?, index, …fields }`, where `data` is a ledger value and the
 * other fields are named as a query names them, with numbers as bigints and instants as `Instant`s.
 */
import { Decimal } from "../../runtime/values/decimal.ts";
import { isMap, isTagged } from "../../runtime/values/value.ts";

/** Numbers are bigints in units of 10^-PLACES. */
const PLACES = 100;
const ONE = 10n ** BigInt(PLACES);
/** The field that each list among the criteria tests. */
export const SHORTCUTS = {
  refs: "ref",
  contracts: "contract",
  types: "type",
  notaries: "notary",
  owners: "owner",
  linearIds: "linearId",
  lockIds: "lockId",
  participants: "participant",
  externalIds: "participantExternalId",
};
const SIGNS = { eq: [0], ne: [-1, 1], gt: [1], gte: [0, 1], lt: [-1], lte: [-1, 0] };

const scaled = ({ unscaled, scale }) => unscaled * 10n ** BigInt(PLACES - scale);
const storable = (text) => text.replaceAll("\0", "␀");
const isScalar = (value) => ["bigint", "string", "boolean"].includes(typeof value);

/** The field's values: none, one or many. Each is a bigint, a string, a boolean, or a list or map. */
function valuesOf(entry, field) {
  if (field === "participant") return entry.participants;
  if (field === "participantExternalId") return entry.participantExternalIds ?? [];
  const keys = Array.isArray(field) ? field : field.split(".");
  const value = keys.reduce((inside, key) => {
    if (Array.isArray(inside)) return /^-?\d+$/.test(key) ? inside.at(Number(key)) : undefined;
    return isMap(inside) && Object.hasOwn(inside, key) ? inside[key] : undefined;
  }, entry);
  if (value === undefined || value === null) return [];
  if (typeof value === "bigint") return [value * ONE];
  if (value instanceof Decimal) return [scaled(value)];
  if (value instanceof Uint8Array) return [Buffer.from(value).toString("hex")];
  return [typeof value === "string" || isTagged(value) ? storable(String(value)) : value];
}

function compare(left, right) {
  if (typeof left === "string") return Buffer.compare(Buffer.from(left), Buffer.from(right));
  return Number(left > right) - Number(left < right);
}

/** Undefined where the two cannot be compared. */
function compareWith(value, operand) {
  if (typeof value === "bigint") {
    const numeric = /^[+-]?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(String(operand));
    return numeric ? compare(value, scaled(Decimal.parse(String(operand)))) : undefined;
  }
  if (typeof value !== typeof operand) return undefined;
  if (typeof value === "boolean") return compare(value, operand);
  if (/^\d{4}-.*T.*\.\d{3}Z$/.test(value) && /^\d{4}-.*T.*(Z|[+-]\d\d:\d\d)$/.test(operand))
    return compare(Date.parse(value), Date.parse(operand)) || (/\.\d{3}0*[1-9]/.test(operand) ? -1 : 0);
  return compare(value, storable(operand));
}

function isLike(value, pattern, flags) {
  const source = storable(pattern).replaceAll(/\\?./gsu, (piece) => {
    if (piece === "%" || piece === "_") return piece === "%" ? ".*" : ".";
    return `\\u{${[...piece].at(-1).codePointAt(0).toString(16)}}`;
  });
  return typeof value === "string" && new RegExp(`^${source}$`, flags).test(value);
}

function passes(value, operator, operand) {
  if (operator === "in") return operand.some((each) => passes(value, "eq", each));
  if (operator === "between") return passes(value, "gte", operand[0]) && passes(value, "lte", operand[1]);
  if (operator === "like" || operator === "ilike")
    return isLike(value, operand, operator === "like" ? "su" : "sui");
  return SIGNS[operator].includes(compareWith(value, operand));
}

function holds(entry, { and, or, not, field, isNull, ...operators }) {
  if (and) return and.every((each) => holds(entry, each));
  if (or) return or.some((each) => holds(entry, each));
  if (not) return !holds(entry, not);
  const values = valuesOf(entry, field);
  const tests = Object.entries(operators);
  if (isNull !== undefined && isNull !== (values.length === 0)) return false;
  return tests.length === 0 || values.some((value) => tests.every((test) => passes(value, ...test)));
}

/** Whether an entry meets the criteria. */
export function matches(entry, criteria) {
  const {
    status = "unconsumed",
    trust = "trusted",
    relevancy = "all",
    locked,
    exactParticipants,
    where,
  } = criteria;
  const asSet = (keys) => [...new Set(keys)].sort().join();
  return (
    ["all", entry.status].includes(status) &&
    ["all", entry.trusted ? "trusted" : "untrusted"].includes(trust) &&
    ["all", entry.relevant ? "relevant" : "irrelevant"].includes(relevancy) &&
    (locked === undefined || locked === valuesOf(entry, "lockId").length > 0) &&
    (exactParticipants === undefined || asSet(exactParticipants) === asSet(entry.participants)) &&
    Object.entries(SHORTCUTS).every(
      ([key, field]) => !criteria[key] || holds(entry, { field, in: criteria[key] }),
    ) &&
    (where === undefined || holds(entry, where))
  );
}

function ordered(items, steps, read) {
  const rank = (value) => ["bigint", "string", "boolean"].indexOf(typeof value);
  const byStep = (left, right, { field, direction }) => {
    const [a, b] = [read(left, field), read(right, field)];
    if (!isScalar(a) || !isScalar(b)) return isScalar(b) - isScalar(a);
    return (rank(a) - rank(b) || compare(a, b)) * (direction === "desc" ? -1 : 1);
  };
  return items.toSorted((left, right) => steps.reduce((sign, step) => sign || byStep(left, right, step), 0));
}

/** Every match, in order. */
export function queryModel(entries, query) {
  const steps = [...(query.sort ?? []), { field: "position" }, { field: "index" }];
  return ordered(
    entries.filter((entry) => matches(entry, query)),
    steps,
    (entry, field) => {
      const [value] = valuesOf(entry, field);
      return typeof value === "string" ? [...value].slice(0, 256).join("") : value;
    },
  );
}

function compute(entries, aggregate) {
  const [[name, field]] = Object.entries(aggregate);
  const values = field === "*" ? entries : entries.flatMap((entry) => valuesOf(entry, field));
  if (name === "count") return BigInt(values.length) * ONE;
  const numbers = values.filter((value) => typeof value === "bigint");
  const sum = numbers.reduce((total, each) => total + each, 0n);
  if (name === "sum") return sum;
  if (name === "avg") {
    if (numbers.length === 0) return null;
    const step = ONE / 10n ** 18n;
    return ((sum / BigInt(numbers.length) + (sum < 0n ? -step : step) / 2n) / step) * step;
  }
  const candidates = numbers.length > 0 ? numbers : values.filter((value) => typeof value === "string");
  return candidates.toSorted(compare).at(name === "min" ? 0 : -1) ?? null;
}

function toJson(value) {
  if (typeof value !== "bigint") return value;
  const digits = String(value < 0n ? -value : value).padStart(PLACES + 1, "0");
  const text = `${value < 0n ? "-" : ""}${digits.slice(0, -PLACES)}.${digits.slice(-PLACES)}`.replace(
    /\.?0*$/,
    "",
  );
  return value % ONE === 0n && Number.isSafeInteger(Number(text)) ? Number(text) : text;
}

/** The groups, as the node sends them. */
export function aggregateModel(entries, query) {
  const { aggregates, groupBy = [], sort = [], limit } = query;
  const groups = groupBy.length === 0 ? [{ key: [], members: [] }] : [];
  for (const entry of entries.filter((each) => matches(each, query))) {
    const key = groupBy.map((field) => valuesOf(entry, field).find(isScalar) ?? null);
    const group = groups.find((each) => each.key.every((value, index) => value === key[index]));
    if (group) group.members.push(entry);
    else groups.push({ key, members: [entry] });
  }
  const read = ({ key, members }, field) =>
    Object.hasOwn(aggregates, field) ? compute(members, aggregates[field]) : key[groupBy.indexOf(field)];
  return ordered(groups, [...sort, ...groupBy.map((field) => ({ field }))], read)
    .slice(0, limit)
    .map((group) => ({
      key: group.key.map(toJson),
      values: Object.fromEntries(Object.keys(aggregates).map((name) => [name, toJson(read(group, name))])),
    }));
}
