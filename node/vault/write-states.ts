/** The statements that put states in the vault, and mark them consumed or trusted. */

import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import { isFulfilledBy, leavesOf, type PublicKey } from "../../runtime/crypto/keys.ts";
import type { Constraint } from "../../runtime/ledger/constraint.ts";
import type { State, StateRef } from "../../runtime/ledger/state.ts";
import type { Sql } from "../database/database.ts";
import { columnsOf, unnestSql } from "../database/slices.ts";
import { spendClass } from "./coins/spend-class.ts";
import { UNLOCK } from "./lock-sql.ts";
import { sqlJson } from "./sql-values.ts";
import { declaredParts, type VaultEntry } from "./vault-entry.ts";

/** A change to one state, at a position of the ledger. */
export interface StateChange {
  readonly ref: StateRef;
  readonly transactionId: Hash;
  readonly position: number;
}

const NOW = "date_trunc('milliseconds', now())";

export function isRelevant({ participants }: State, held: ReadonlySet<PublicKey>): boolean {
  return participants.some((key) => leavesOf(key).some((leaf) => held.has(leaf)));
}

/** The columns of `vault_states` that follow from a transaction, with their types, in the order of `derivedRow`. */
export const DERIVED_COLUMNS = {
  state_ref: "text",
  transaction_id: "bytea",
  output_index: "integer",
  contract: "text",
  type: "text",
  data: "jsonb",
  notary: "text",
  constraint_type: "text",
  constraint_data: "text",
  code: "bytea",
  relevant: "boolean",
  trusted: "boolean",
  owner: "text",
  owned: "boolean",
  quantity: "bigint",
  currency: "text",
  issuer: "text",
  issuer_ref: "text",
  linear_id: "text",
  external_id: "text",
  spend_class: "text",
} as const;

const DERIVED_NAMES = Object.keys(DERIVED_COLUMNS);
const INSERT = `WITH parties AS (
    INSERT INTO state_party SELECT * FROM unnest($1::text[], $2::text[]) ON CONFLICT DO NOTHING
  )
  INSERT INTO vault_states (recorded_position, ${DERIVED_NAMES.join()})
  SELECT * FROM ${unnestSql(["bigint", ...Object.values(DERIVED_COLUMNS)], 3)} ON CONFLICT (state_ref) DO`;
const KEEPING = `${INSERT} NOTHING`;
const REWRITING = `${INSERT} UPDATE SET ${DERIVED_NAMES.map((name) => `${name} = excluded.${name}`).join()}`;

/** `held` are the node's keys, of those that the state names. */
export function derivedRow(entry: VaultEntry, held: ReadonlySet<PublicKey>): unknown[] {
  const { state } = entry;
  const { owner, quantity, currency, issuer, issuerRef, linearId, externalId } = declaredParts(entry);
  return [
    entry.ref,
    hashBytes(entry.transactionId),
    entry.index,
    state.contract,
    state.type,
    sqlJson(state.data),
    state.notary,
    state.constraint.kind,
    constraintData(state.constraint),
    hashBytes(entry.code.id),
    isRelevant(state, held),
    entry.trusted,
    owner,
    owner && isFulfilledBy(owner, held),
    quantity,
    currency,
    issuer,
    issuerRef,
    linearId,
    externalId,
    owner && spendClass(state),
  ];
}

/** A state that is there already stays as it is, unless the caller is `rewriting` its derived columns. */
export async function insertStates(
  sql: Sql,
  entries: readonly VaultEntry[],
  held: ReadonlySet<PublicKey>,
  { rewriting = false } = {},
): Promise<void> {
  if (entries.length === 0) return;
  const parties = entries.flatMap(({ ref, state }) => state.participants.map((key) => [ref, key]));
  const rows = entries.map((entry) => [entry.position, ...derivedRow(entry, held)]);
  await sql.query(rewriting ? REWRITING : KEEPING, [
    ...columnsOf(parties, 2),
    ...columnsOf(rows, 1 + DERIVED_NAMES.length),
  ]);
}

/** Consuming a state ends its lock. States that the vault lacks are passed over. */
export async function consumeStates(sql: Sql, changes: readonly StateChange[]): Promise<void> {
  if (changes.length === 0) return;
  await sql.query(
    `UPDATE vault_states
     SET status = 'consumed', consumed_at = ${NOW}, ${UNLOCK},
       consumed_by = decode($2::jsonb -> state_ref ->> 0, 'hex'),
       consumed_position = ($2::jsonb -> state_ref ->> 1)::bigint
     WHERE state_ref = ANY($1::text[]) AND consumed_by IS NULL`,
    [
      changes.map(({ ref }) => ref),
      JSON.stringify(
        Object.fromEntries(
          changes.map(({ ref, transactionId, position }) => [ref, [transactionId, position]]),
        ),
      ),
    ],
  );
}

/** For a transaction whose states enter the vault late: what stored transactions have consumed of them since. */
export async function findConsumers(sql: Sql, id: Hash): Promise<{ index: number; consumer: Buffer }[]> {
  return sql.query(
    "SELECT output_index AS index, used_by AS consumer FROM transaction_inputs WHERE transaction_id = $1 AND consumed",
    [hashBytes(id)],
  );
}

/** Marks a transaction's states trusted, and gives the refs of those that the vault holds. */
export async function trustStates(
  sql: Sql,
  refs: readonly StateRef[],
  position: number,
): Promise<Set<StateRef>> {
  const rows = await sql.query<{ state_ref: StateRef }>(
    `UPDATE vault_states SET trusted = true, trusted_position = $2
     WHERE state_ref = ANY($1::text[]) AND NOT trusted RETURNING state_ref`,
    [refs, position],
  );
  return new Set(rows.map((row) => row.state_ref));
}

function constraintData(constraint: Constraint): string | null {
  if (constraint.kind === "hash") return constraint.attachment;
  return constraint.kind === "signature" ? constraint.key : null;
}
