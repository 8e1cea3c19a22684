/** State and command data as a file spells it. */

import type { ScalarTag } from "yaml";
import { z } from "zod";
import { fromHex } from "../../../runtime/codec/bytes.ts";
import { located, parseShape } from "../../../runtime/documents/shapes.ts";
import { suggestion } from "../../../runtime/documents/suggest.ts";
import { IndentureError, quoted } from "../../../runtime/errors.ts";
import { LEDGER_LIMITS } from "../../../runtime/profile/limits.ts";
import { Decimal } from "../../../runtime/values/decimal.ts";
import { Instant, LocalDate } from "../../../runtime/values/time.ts";
import { KeyValue } from "../../../runtime/values/value.ts";
import { AttachmentId, type ScenarioValue } from "../model.ts";
import { type NameSchemas, refuse } from "./names.ts";

const KINDS = ["party", "hash", "bytes", "date", "instant", "decimal"] as const;

/** Past the ledger's limit, so that a scenario can break it and hear the verdict. */
const MAX_DEPTH = 2 * LEDGER_LIMITS.valueDepth;
const SHOWN_DEPTH = 8;

/** `!party alice` is read as `{ $party: alice }`, its spelling in JSON, so that one reader serves both. */
export const DATA_TAGS: ScalarTag[] = KINDS.map((kind) => ({
  tag: `!${kind}`,
  resolve: (text) => ({ [`$${kind}`]: text }),
}));

type TaggedSchemas = ReadonlyMap<string, z.ZodType<ScenarioValue>>;

function taggedSchemas({ key, attachment }: NameSchemas): TaggedSchemas {
  const text = (read: (text: string) => ScenarioValue): z.ZodType<ScenarioValue> =>
    z.string().transform(located(read));
  const schemas: Record<(typeof KINDS)[number], z.ZodType<ScenarioValue>> = {
    party: key.transform((each) => new KeyValue(each)),
    hash: attachment.transform((name) => new AttachmentId(name)),
    bytes: text(
      (digits) => fromHex(digits) ?? refuse(`${quoted(digits)} is not pairs of hexadecimal digits`),
    ),
    date: text(LocalDate.parse),
    instant: text(Instant.parse),
    decimal: z
      .union([z.string(), z.bigint(), z.instanceof(Decimal)], { error: "expected a decimal such as 12.50" })
      .transform(located((digits) => Decimal.parse(digits.toString()))),
  };
  return new Map(KINDS.map((kind) => [`$${kind}`, schemas[kind]]));
}

export function dataSchema(names: NameSchemas): z.ZodType<ScenarioValue> {
  const tagged = taggedSchemas(names);
  return z.unknown().transform((input, context) => {
    const path: PropertyKey[] = [];
    try {
      return readData(input, path, tagged);
    } catch (error) {
      if (!(error instanceof IndentureError)) throw error;
      // A failure leaves `path` where the reader stopped.
      context.addIssue({ code: "custom", path: path.slice(0, SHOWN_DEPTH), message: error.message });
      return z.NEVER;
    }
  });
}

function readData(input: unknown, path: PropertyKey[], tagged: TaggedSchemas): ScenarioValue {
  if (input === null || typeof input === "boolean" || typeof input === "bigint" || input instanceof Decimal)
    return input;
  if (typeof input === "string") return wholeText(input);
  if (path.length > MAX_DEPTH) refuse(`the data is nested more than ${MAX_DEPTH} deep`);
  const below = (step: PropertyKey, item: unknown): ScenarioValue => {
    path.push(step);
    const value = readData(item, path, tagged);
    path.pop();
    return value;
  };
  if (Array.isArray(input)) return input.map((item, index) => below(index, item));
  if (typeof input !== "object" || Object.getPrototypeOf(input) !== Object.prototype) {
    refuse(`this is not a ledger value. The tags are ${KINDS.map((kind) => `!${kind}`).join(", ")}`);
  }
  const entries = Object.entries(input);
  const marked = entries.find(([key]) => key.startsWith("$") && !key.startsWith("$$"));
  if (marked !== undefined) return readTagged(marked, entries.length, tagged);
  return Object.fromEntries(
    entries.map(([key, item]) => [wholeText(key.replace(/^\$/, "")), below(key, item)]),
  );
}

function readTagged([key, input]: [string, unknown], keyCount: number, tagged: TaggedSchemas): ScenarioValue {
  const advice = `For a field of that name, write ${quoted(`$${key}`)}`;
  const schema =
    tagged.get(key) ??
    refuse(`${quoted(key)} is not a kind of value. ${suggestion(key, [...tagged.keys()])} ${advice}`);
  if (keyCount > 1) refuse(`${key} must be the only key of its map. ${advice}`);
  const result = parseShape(schema, input);
  return "data" in result ? result.data : refuse(result.problem);
}

function wholeText(text: string): string {
  return text.isWellFormed() ? text : refuse("the text holds half of a surrogate pair");
}
