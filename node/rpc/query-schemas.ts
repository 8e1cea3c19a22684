/** The query language as JSON Schema, for the OpenAPI document. */

import {
  BOOLEAN,
  choice,
  HASH,
  INTEGER,
  KEY,
  listOf,
  nullable,
  REF,
  record,
  strictRecord,
  TEXT,
  TIME,
} from "./schemas.ts";
import { STATE } from "./transaction-json.ts";

/**
 * Route options for a body that its service checks. The validator would turn operands into other types, and its
 * messages suggest nothing.
 */
export const CHECKED_BY_SERVICE = { validatorCompiler: () => (): boolean => true } as const;

/** An object that may have any of these properties. */
export function options(properties: Readonly<Record<string, object>>): object {
  return strictRecord({}, properties);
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
const CONDITION = options({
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
  refs: listOf(REF),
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

const OF_EVERY_STATE = {
  ...STATE,
  status: choice("unconsumed", "consumed"),
  code: HASH,
  position: INTEGER,
  recordedAt: TIME,
  consumedAt: nullable(TIME),
  consumedBy: nullable(HASH),
  relevant: BOOLEAN,
  trusted: BOOLEAN,
  lock: nullable(record({ id: TEXT, expiresAt: nullable(TIME) })),
};

/** A `VaultState`. */
export const VAULT_STATE = record(OF_EVERY_STATE, {
  quantity: { description: "An integer, in the currency's smallest unit. A string beyond 2^53" },
  currency: TEXT,
  owner: KEY,
  issuer: TEXT,
  issuerRef: TEXT,
  linearId: TEXT,
  externalId: TEXT,
});
