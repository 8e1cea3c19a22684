/** Random data and conditions from one small pool of awkward values, so that they often meet. */
import fc from "fast-check";
import { Decimal } from "../../runtime/values/decimal.ts";
import { Instant, LocalDate } from "../../runtime/values/time.ts";

const NOON = "2030-01-31T12:00:00";
const LONG = "x".repeat(256);
const TEXTS = [
  "",
  "5",
  "10",
  "a",
  "B",
  "ab",
  "a%",
  "É",
  "é",
  "\uffee",
  "😀",
  "a\0",
  "'\\\"{,}",
  `${NOON}Z`,
  `${LONG}a`,
  `${LONG}b`,
];
const INTEGERS = [-3n, 0n, 5n, 10n, 2n ** 53n, 2n ** 53n + 1n];
const DECIMALS = ["5.00", "0.1", "-0.25", "5e3", "0.100000000000000000001"];
const INSTANTS = [`${NOON}.000Z`, `${NOON}.001Z`];

/** Instants in other spellings than the stored one. */
const WRITTEN = [`${NOON}Z`, "2030-01-31T13:00+01:00", `${NOON}.0005Z`, `${NOON}.001000Z`];
const PATTERNS = ["%", "_", "a%", "A_", "%b", "a\\%", "é", "É%", "%\\\\%", "2030-%", "a\0"];

const scalar = fc.oneof(
  fc.constantFrom(...TEXTS),
  fc.constantFrom(...INTEGERS, ...DECIMALS.map(Decimal.parse)),
  fc.constantFrom(
    null,
    true,
    false,
    ...INSTANTS.map(Instant.parse),
    LocalDate.parse("2030-01-31"),
    Uint8Array.of(0xab),
  ),
);

/** A state's data. */
export const anyData = fc.record(
  {
    a: scalar,
    b: fc.oneof(scalar, fc.record({ c: scalar }), fc.array(scalar, { maxLength: 2 })),
    "b.c": scalar,
  },
  { requiredKeys: [], noNullPrototype: true },
);

/** Fields of `anyData`. */
export const DATA_FIELDS = ["data.a", "data.b", "data.b.c", "data.b.0", ["data", "b.c"]];

const operand = fc.oneof(
  fc.constantFrom(...TEXTS),
  fc.constantFrom(-3, 0, 5, 0.1, 5000, ...INTEGERS.map(String), ...DECIMALS),
  fc.constantFrom(true, false, "2030-01-31", ...INSTANTS, ...WRITTEN),
);

/** Comparisons of one field with these operands. */
export function comparisonsOf(field, operands, patterns = undefined) {
  const operator = fc.oneof(
    { weight: 4, arbitrary: fc.tuple(fc.constantFrom("eq", "ne", "gt", "gte", "lt", "lte"), operands) },
    fc.tuple(fc.constant("between"), fc.tuple(operands, operands)),
    fc.tuple(fc.constant("in"), fc.array(operands, { maxLength: 4 })),
    fc.tuple(fc.constant("isNull"), fc.boolean()),
    ...(patterns ? [fc.tuple(fc.constantFrom("like", "ilike"), fc.constantFrom(...patterns))] : []),
  );
  return fc
    .oneof({ weight: 5, arbitrary: fc.tuple(operator) }, fc.tuple(operator, operator))
    .map((operators) => ({ field, ...Object.fromEntries(operators) }));
}

/** Comparisons on the fields of `anyData`. */
export const dataComparison = fc.oneof(
  ...DATA_FIELDS.map((field) => comparisonsOf(field, operand, PATTERNS)),
);

/** Trees of `and`, `or` and `not` over these comparisons. */
export function conditionsOf(comparison, depth = 2) {
  if (depth === 0) return comparison;
  const inner = conditionsOf(comparison, depth - 1);
  const list = fc.array(inner, { maxLength: 3 });
  return fc.oneof(
    { weight: 2, arbitrary: comparison },
    fc.record({ not: inner }),
    fc.record({ and: list }),
    fc.record({ or: list }),
  );
}
