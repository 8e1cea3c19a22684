/** The statements that put states in the vault, and mark them consumed or trusted. */

import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import { isFulfilledBy, leavesOf, type PublicKey } from "../../runtime/crypto/keys.ts";
import type { Constraint } from "../../runtime/ledger/constraint.ts";
import type { State, StateRef } from "../../runtime/ledger/state.ts";
import type { Sql } from "../database/database.ts";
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

/** A state that is there already stays as it is. `held` are the node's keys, of those that the states name. */
export async function insertStates(
  sql: Sql,
  entries: readonly VaultEntry[],
  held: ReadonlySet<PublicKey>,
): Promise<void> {
  if (entries.length === 0) return;
  const parts = entries.map(declaredParts);
  const parties = entries.flatMap(({ ref, state }) => state.participants.map((key) => ({ ref, key })));
  await sql.query(
    `WITH parties AS (
       INSERT INTO state_party SELECT * FROM unnest($22::text[], $23::text[]) ON CONFLICT DO NOTHING
     )
     INSERT INTO vault_states (
       state_ref, transaction_id, output_index, contract, type, data, notary, constraint_type, constraint_data, code,
       relevant, trusted, recorded_position, owner, owned, quantity, currency, issuer, issuer_ref, linear_id, external_id,
       spend_class
     )
     SELECT * FROM unnest(
       $1::text[], $2::bytea[], $3::integer[], $4::text[], $5::text[], $6::jsonb[], $7::text[], $8::text[], $9::text[],
       $10::bytea[], $11::boolean[], $12::boolean[], $13::bigint[], $14::text[], $15::boolean[], $16::bigint[],
       $17::text[], $18::text[], $19::text[], $20::text[], $21::text[], $24::text[]
     ) ON CONFLICT DO NOTHING`,
    [
      entries.map(({ ref }) => ref),
      entries.map(({ transactionId }) => hashBytes(transactionId)),
      entries.map(({ index }) => index),
      entries.map(({ state }) => state.contract),
      entries.map(({ state }) => state.type),
      entries.map(({ state }) => sqlJson(state.data)),
      entries.map(({ state }) => state.notary),
      entries.map(({ state }) => state.constraint.kind),
      entries.map(({ state }) => constraintData(state.constraint)),
      entries.map(({ code }) => hashBytes(code.id)),
      entries.map(({ state }) => isRelevant(state, held)),
      entries.map(({ trusted }) => trusted),
      entries.map(({ position }) => position),
      parts.map(({ owner }) => owner),
      parts.map(({ owner }) => owner && isFulfilledBy(owner, held)),
      parts.map(({ quantity }) => quantity),
      parts.map(({ currency }) => currency),
      parts.map(({ issuer }) => issuer),
      parts.map(({ issuerRef }) => issuerRef),
      parts.map(({ linearId }) => linearId),
      parts.map(({ externalId }) => externalId),
      parties.map(({ ref }) => ref),
      parties.map(({ key }) => key),
      entries.map(({ state }, index) => (parts[index]?.owner ? spendClass(state) : null)),
    ],
  );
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
