/** The parts from which the schemas of people's files are made, and the words for what does not fit them. */
import { z } from "zod";
import { IndentureError, quoted } from "../errors.ts";
import { suggestion } from "./suggest.ts";

/** The way from a document's root to one of its values. */
export type DocumentPath = readonly PropertyKey[];

/** What does not fit a schema, and where. */
export interface Misfit {
  readonly path: DocumentPath;
  readonly problem: string;
}

const KINDS: Readonly<Record<string, string>> = {
  string: "text",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
  array: "a list, such as [a, b]",
  object: "a map of keys and values",
  record: "a map of keys and values",
};

/** A path as it is typed on any system, with `/` between its parts. */
export const PATH = z
  .string()
  .min(1, "expected a path")
  .regex(
    /^\P{Cc}*$/u,
    'this path holds a control character. In double quotes a backslash starts an escape, so write "/" in its place',
  )
  .transform((path) => path.replaceAll("\\", "/"));

/** A map in which an unknown key is an error, with a suggestion. */
export function strictMap<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) => {
      if (issue.code !== "unrecognized_keys") return undefined;
      const key = issue.keys[0] ?? "";
      return `${quoted(key)} is not a known key. ${suggestion(key, Object.keys(shape))}`;
    },
  });
}

/** An integer in a document that is read with `exactNumbers`. */
export function wholeNumber(min: number, max: number): z.ZodType<number> {
  const error = `expected a whole number from ${min} to ${max}`;
  return z
    .bigint({ error: ({ input }) => (isQuotedNumber(input) ? `${error}, without quotes` : error) })
    .min(BigInt(min), { error })
    .max(BigInt(max), { error })
    .transform(Number);
}

/** A transform that reports an `IndentureError` at its own place in the file. */
export function located<From, To>(read: (input: From) => To): (input: From, context: z.RefinementCtx) => To {
  return (input, context) => {
    try {
      return read(input);
    } catch (error) {
      if (!(error instanceof IndentureError)) throw error;
      context.addIssue({ code: "custom", message: error.message });
      return z.NEVER;
    }
  };
}

/** Picks a schema by looking at the value, so that an error speaks of the form that the author meant. */
export function chosenBy<T>(choose: (input: unknown) => z.ZodType<T>): z.ZodType<T> {
  return z.unknown().transform((input, context) => {
    const result = parseShape(choose(input), input);
    if ("data" in result) return result.data;
    context.addIssue({ code: "custom", path: [...result.path], message: result.problem });
    return z.NEVER;
  });
}

/** The data as a schema reads it, or the one misfit that says the most. */
export function parseShape<T>(schema: z.ZodType<T>, data: unknown): { readonly data: T } | Misfit {
  const result = schema.safeParse(data, { error: plainWords });
  return result.success ? { data: result.data } : mostTelling(result.error.issues, []);
}

/** For the issues to which a schema gives no words of its own. Only a value from a fixed choice is repeated. */
function plainWords(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === "invalid_type") return wrongKind(issue.input, issue.expected);
  if (issue.code === "too_small") return bound("at least", issue.minimum, issue.origin);
  if (issue.code === "too_big") return bound("at most", issue.maximum, issue.origin);
  if (issue.code !== "invalid_value") return undefined;
  const choices = issue.values.map(String);
  return typeof issue.input === "string"
    ? `${quoted(issue.input)} is not allowed. ${suggestion(issue.input, choices)}`
    : wrongKind(issue.input, `one of ${choices.join(", ")}`);
}

function wrongKind(input: unknown, expected: string): string {
  if (input === undefined) return "this key is required";
  if (input === null) return "this key has no value";
  if (expected === "string") return "expected text. Put the value in quotes";
  const advice = expected === "number" && isQuotedNumber(input) ? ", without quotes" : "";
  return `expected ${KINDS[expected] ?? expected}${advice}`;
}

function bound(side: string, limit: number | bigint, kind: string): string {
  const unit = kind === "string" ? " character" : kind === "array" ? " item" : "";
  return `expected ${side} ${limit}${unit}${unit !== "" && limit !== 1 ? "s" : ""}`;
}

function isQuotedNumber(input: unknown): boolean {
  return typeof input === "string" && /^\d+$/.test(input);
}

/** A misspelt key also leaves the right one missing, so it comes first. Of a union, the branch that got furthest. */
function mostTelling(issues: readonly z.core.$ZodIssue[], above: DocumentPath): Misfit {
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  if (issue === undefined) return { path: above, problem: "this value is not allowed" };
  const [path, problem] = [[...above, ...issue.path], issue.message];
  if (issue.code === "unrecognized_keys") return { path: [...path, issue.keys[0] ?? ""], problem };
  if (issue.code === "invalid_key") return mostTelling(issue.issues, path);
  if (issue.code !== "invalid_union") return { path, problem };
  const branches = issue.errors.map((branch) => mostTelling(branch, path));
  const [furthest] = branches.sort((left, right) => right.path.length - left.path.length);
  return furthest !== undefined && furthest.path.length > path.length ? furthest : { path, problem };
}
