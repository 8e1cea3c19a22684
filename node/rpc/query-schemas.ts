/** The query language as JSON Schema, for the OpenAPI document. */
import { BOOLEAN, HASH, INTEGER, KEY, listOf, mapOf, nullable, record, TEXT } from "./schemas.ts";

/**
 * Route options for a body that its service checks. The validator would turn operands into other types, and its
 * messages suggest nothing.
 */
export const CHECKED_BY_SERVICE = { validatorCompiler: () => (): boolean => true } as const;

/** An object that may have any of these properties. */
export function options(properties: Readonly<Record<string, object>>): object {
  return { type: "object", properties, additionalProperties: false };
}

function choice(...names: string[]): object {
  return { type: "string", enum: names };
}

/** A field's name. */
export const FIELD = {
  description: 'Such as "owner", "data.amount.quantity" or ["data", "a.b"]',
  oneOf: [TEXT, listOf(TEXT)],
};
const OPERAND = {
  description: "Text, a number or a boolean. Give decimals and integers beyond 2^53 as text",
};
const INNER = { type: "object", description: "A condition, of the same form as where" };

/** A `Condition`. */
export const CONDITION = options({
  and: listOf(INNER),
  or: listOf(INNER),
  not: INNER,
  field: FIELD,
  ...Object.fromEntries(["eq", "ne", "gt", "gte", "lt", "lte"].map((name) => [name, OPERAND])),
  between: { ...listOf(OPERAND), minItems: 2, maxItems: 2 },
  in: listOf(OPERAND),
  like: TEXT,
  ilike: TEXT,
  isNull: BOOLEAN,
});

/** A list of `SortBy`. */
export const SORT = listOf({
  ...options({ field: FIELD, direction: choice("asc", "desc") }),
  required: ["field"],
});

/** A `PageRequest`. */
export const PAGE = options({ number: INTEGER, size: INTEGER, after: nullable(TEXT) });

/** The properties of `Criteria`. */
export const CRITERIA = {
  status: choice("unconsumed", "consumed", "all"),
  relevancy: choice("relevant", "irrelevant", "all"),
  trust: choice("trusted", "untrusted", "all"),
  refs: listOf(TEXT),
  contracts: listOf(TEXT),
  types: listOf(TEXT),
  notaries: listOf(KEY),
  owners: listOf(KEY),
  linearIds: listOf(TEXT),
  participants: listOf(KEY),
  exactParticipants: listOf(KEY),
  externalIds: listOf(TEXT),
  locked: BOOLEAN,
  lockIds: listOf(TEXT),
  where: CONDITION,
};

const CONSTRAINT = { ...record({ kind: TEXT }), additionalProperties: true };
const OF_EVERY_STATE = {
  ref: TEXT,
  contract: TEXT,
  type: TEXT,
  data: { description: "Any ledger value. Decimals and integers beyond 2^53 are strings" },
  status: choice("unconsumed", "consumed"),
  participants: listOf(KEY),
  notary: KEY,
  constraint: CONSTRAINT,
  files: mapOf(CONSTRAINT),
  encumbrance: nullable(INTEGER),
  code: HASH,
  position: INTEGER,
  recordedAt: TEXT,
  consumedAt: nullable(TEXT),
  consumedBy: nullable(HASH),
  relevant: BOOLEAN,
  trusted: BOOLEAN,
  lock: nullable(record({ id: TEXT, expiresAt: nullable(TEXT) })),
};

/** A `VaultState`. */
export const VAULT_STATE = {
  type: "object",
  required: Object.keys(OF_EVERY_STATE),
  properties: {
    ...OF_EVERY_STATE,
    quantity: { description: "An integer, in the currency's smallest unit. A string beyond 2^53" },
    currency: TEXT,
    owner: KEY,
    issuer: TEXT,
    issuerRef: TEXT,
    linearId: TEXT,
    externalId: TEXT,
  },
};
