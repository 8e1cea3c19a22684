/** Schemas for the places where a file names a party, an attachment or a constraint. */
import { z } from "zod";
import { isHash } from "../../../runtime/crypto/hash.ts";
import { type PublicKey, parseKey, thresholdKey } from "../../../runtime/crypto/keys.ts";
import { suggestion } from "../../../runtime/documents/suggest.ts";
import { strictMap } from "../../../runtime/documents/yaml.ts";
import { IndentureError, quoted } from "../../../runtime/errors.ts";
import { MAX_VERSION } from "../../../runtime/ledger/constraint.ts";
import { partySigner } from "../derived.ts";
import type { ScenarioConstraint } from "../model.ts";

export interface NameSchemas {
  readonly party: z.ZodType<PublicKey>;
  readonly partyName: z.ZodType<string>;
  /** A party, a key written out, or a threshold of keys. */
  readonly key: z.ZodType<PublicKey>;
  /** An attachment's name, or an id written out. */
  readonly attachment: z.ZodType<string>;
  readonly constraint: z.ZodType<ScenarioConstraint>;
}

export function refuse(problem: string): never {
  throw new IndentureError("SCENARIO_INVALID", problem);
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
    const result = choose(input).safeParse(input);
    if (result.success) return result.data;
    const { issues } = result.error;
    const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
    context.addIssue({ code: "custom", path: issue?.path ?? [], message: issue?.message ?? "" });
    return z.NEVER;
  });
}

export function wholeNumber(min: number, max: number): z.ZodType<number> {
  const error = `expected a whole number from ${min} to ${max}`;
  return z.bigint({ error }).min(BigInt(min), { error }).max(BigInt(max), { error }).transform(Number);
}

function hasKey(input: unknown, key: string): boolean {
  return typeof input === "object" && input !== null && key in input;
}

export function nameSchemas(parties: readonly string[], attachments: readonly string[]): NameSchemas {
  const keys = new Map(parties.map((name) => [name, partySigner(name).key]));
  const partyKey = (name: string): PublicKey =>
    keys.get(name) ?? refuse(`${quoted(name)} is not one of the parties. ${suggestion(name, parties)}`);
  const attachmentName = (name: string): string => {
    if (attachments.includes(name)) return name;
    if (isHash(name.toLowerCase())) return name.toLowerCase();
    return refuse(`${quoted(name)} is not one of the attachments. ${suggestion(name, attachments)}`);
  };
  const key = keySchema((text) => (!keys.has(text) && text.includes(":") ? parseKey(text) : partyKey(text)));
  const attachment = z.string().transform(located(attachmentName));
  const party = z.string().transform(located(partyKey));
  const partyName = z.string().transform(located((name) => partyKey(name) && name));
  return { party, partyName, key, attachment, constraint: constraintSchema(key, attachment) };
}

/** Deeper than a threshold key may go. It only stops an alias that contains itself. */
const KEY_NESTING = 8;

function keySchema(read: (text: string) => PublicKey, levels = KEY_NESTING): z.ZodType<PublicKey> {
  const plain = z
    .string({ error: "expected a party, a key or { threshold, keys }" })
    .transform(located(read));
  if (levels === 0) return plain;
  const inner = keySchema(read, levels - 1);
  const count = wholeNumber(1, 2 ** 31 - 1);
  const weighted = strictMap({ key: inner, weight: count });
  const unweighted = inner.transform((key) => ({ key, weight: 1 }));
  const member = chosenBy((input) => (hasKey(input, "key") ? weighted : unweighted));
  const tree = strictMap({ threshold: count, keys: z.array(member) }).transform(
    located(({ threshold, keys }) => thresholdKey(threshold, keys)),
  );
  return chosenBy((input) => (hasKey(input, "threshold") || hasKey(input, "keys") ? tree : plain));
}

function constraintSchema(
  key: z.ZodType<PublicKey>,
  attachment: z.ZodType<string>,
): z.ZodType<ScenarioConstraint> {
  const error = "expected always, zone, { hash: ATTACHMENT } or { signature: PARTY }";
  const word = z.enum(["always", "zone"], { error }).transform((kind): ScenarioConstraint => ({ kind }));
  const hash = strictMap({ hash: attachment }).transform(
    ({ hash }): ScenarioConstraint => ({ kind: "hash", attachment: hash }),
  );
  const signature = strictMap({
    signature: key,
    minVersion: wholeNumber(1, MAX_VERSION).default(1),
  }).transform(
    ({ signature, minVersion }): ScenarioConstraint => ({ kind: "signature", key: signature, minVersion }),
  );
  return chosenBy((input) => (hasKey(input, "hash") ? hash : hasKey(input, "signature") ? signature : word));
}
