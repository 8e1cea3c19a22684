import type { Criteria } from "../../../sdk/client/criteria.ts";
import { LOCKED } from "../lock-sql.ts";
import { columnOperand, inSql } from "./comparison-sql.ts";
import { anyValue, conditionSql } from "./condition-sql.ts";
import type { Field } from "./fields.ts";
import { QUERY_LIMITS } from "./limits.ts";
import type { Parameters } from "./parameters.ts";
import { readBoolean, readChoice, readList, readObject } from "./reading.ts";
import { VAULT_FIELDS } from "./vault-fields.ts";

type Criterion = (value: unknown, at: string, parameters: Parameters) => string;

const CRITERIA: Readonly<Record<keyof Criteria, Criterion>> = {
  status: choice({ unconsumed: "status = 'unconsumed'", consumed: "status = 'consumed'" }),
  relevancy: choice({ relevant: "relevant", irrelevant: "NOT relevant" }),
  trust: choice({ trusted: "vault_states.trusted", untrusted: "NOT vault_states.trusted" }),
  where: (value, _, parameters) => conditionSql(value, VAULT_FIELDS, parameters),
  refs: oneOf(VAULT_FIELDS.ref),
  contracts: oneOf(VAULT_FIELDS.contract),
  types: oneOf(VAULT_FIELDS.type),
  notaries: oneOf(VAULT_FIELDS.notary),
  owners: oneOf(VAULT_FIELDS.owner),
  linearIds: oneOf(VAULT_FIELDS.linearId),
  participants: oneOf(VAULT_FIELDS.participant),
  exactParticipants,
  externalIds: oneOf(VAULT_FIELDS.participantExternalId),
  locked: (value, at) => (readBoolean(value, at) ? LOCKED : `NOT ${LOCKED}`),
  lockIds: (value, at, parameters) =>
    `${LOCKED} AND ${inSql({ kind: "text", sql: "lock_id" }, value, at, parameters)}`,
};

const DEFAULTS: Criteria = { status: "unconsumed", trust: "trusted" };

/** The keys of `Criteria`, for a request that has more beside them. */
export const CRITERIA_KEYS: readonly string[] = Object.keys(CRITERIA);

/**
 * Checks `Criteria` from outside, and gives a condition on `FROM vault_states`, which must have no alias. It is true
 * for the states that match, and false or NULL for the rest. Throws `QUERY_INVALID` or `QUERY_TOO_LARGE`.
 */
export function criteriaSql(criteria: unknown, parameters: Parameters): string {
  const given = { ...DEFAULTS, ...readObject(criteria, "The query", CRITERIA_KEYS) };
  const parts = Object.entries(given).map(([key, value]) =>
    readChoice(key, "The query", CRITERIA)(value, key, parameters),
  );
  return `(${parts.join(" AND ")})`;
}

function choice(conditions: Readonly<Record<string, string>>): Criterion {
  return (value, at) => readChoice(value, at, { ...conditions, all: "true" });
}

function oneOf(field: Field): Criterion {
  return (value, at, parameters) => anyValue(field, inSql(field, value, at, parameters));
}

function exactParticipants(value: unknown, at: string, parameters: Parameters): string {
  const field = VAULT_FIELDS.participant;
  const keys = readList(value, at, QUERY_LIMITS.listItems).map((key, index) =>
    columnOperand(field, key, `${at}[${index}]`, true),
  );
  const sorted = parameters.add([...new Set(keys)].sort(), "text[]");
  const exact = `ARRAY(SELECT ${field.sql} ${field.among} ORDER BY 1) = ${sorted}`;
  // The first test adds nothing, but an index can answer it.
  return keys.length === 0 ? exact : `${anyValue(field, `${field.sql} = ANY(${sorted})`)} AND ${exact}`;
}
