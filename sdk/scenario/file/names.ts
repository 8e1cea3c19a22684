/** Schemas for the places where a file names a party, an attachment or a constraint. */

import { z } from "zod";
import { isHash } from "../../../runtime/crypto/hash.ts";
import { type PublicKey, parseKey, thresholdKey } from "../../../runtime/crypto/keys.ts";
import { chosenBy, located, strictMap, wholeNumber } from "../../../runtime/documents/shapes.ts";
import { suggestion } from "../../../runtime/documents/suggest.ts";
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

/** A party, an attachment or a label is the same whether its accents are stored whole or in parts. */
export const NAME = z.string().normalize().min(1, "a name cannot be empty");

function isMap(input: unknown): input is object {
  return typeof input === "object" && input !== null && !Array.isArray(input);
}

function hasKey(input: unknown, ...keys: readonly string[]): boolean {
  return isMap(input) && keys.some((key) => key in input);
}

export function nameSchemas(parties: readonly string[], attachments: readonly string[]): NameSchemas {
  const keys = new Map(parties.map((name) => [name.normalize(), partySigner(name).key]));
  const partyKey = (name: string): PublicKey =>
    keys.get(name) ?? refuse(`${quoted(name)} is not one of the parties. ${suggestion(name, parties)}`);
  const attachmentName = (name: string): string => {
    if (attachments.includes(name)) return name;
    if (isHash(name.toLowerCase())) return name.toLowerCase();
    return refuse(`${quoted(name)} is not one of the attachments. ${suggestion(name, attachments)}`);
  };
  const key = keySchema((text) => (!keys.has(text) && text.includes(":") ? parseKey(text) : partyKey(text)));
  const attachment = NAME.transform(located(attachmentName));
  const party = NAME.transform(located(partyKey));
  const partyName = NAME.transform(located((name) => partyKey(name) && name));
  return { party, partyName, key, attachment, constraint: constraintSchema(key, attachment) };
}

/** Deeper than a threshold key may go. It only stops an alias that contains itself. */
const KEY_NESTING = 8;

function keySchema(read: (text: string) => PublicKey, levels = KEY_NESTING): z.ZodType<PublicKey> {
  const plain = z
    .string({ error: "expected a party, a key or { threshold, keys }" })
    .normalize()
    .transform(located(read));
  if (levels === 0) return plain;
  const inner = keySchema(read, levels - 1);
  const count = wholeNumber(1, 2 ** 31 - 1);
  const weighted = strictMap({ key: inner, weight: count });
  const unweighted = inner.transform((key) => ({ key, weight: 1 }));
  const member = chosenBy((input) => (hasKey(input, "key", "weight") ? weighted : unweighted));
  const tree = strictMap({ threshold: count, keys: z.array(member) }).transform(
    located(({ threshold, keys }) => thresholdKey(threshold, keys)),
  );
  return chosenBy((input) => (isMap(input) ? tree : plain));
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
  // It accepts nothing, and is there to suggest a key.
  const neither = strictMap({ hash: z.unknown(), signature: z.unknown(), minVersion: z.unknown() })
    .partial()
    .transform(located(() => refuse(error)));
  return chosenBy((input) => {
    if (hasKey(input, "hash")) return hash;
    if (hasKey(input, "signature")) return signature;
    return isMap(input) ? neither : word;
  });
}
