/** Checks the vault's states, their parties and their consumption. Locks are never touched, unless a state is spent. */
import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { itemAt } from "../../runtime/errors.ts";
import type { StateRef } from "../../runtime/ledger/state.ts";
import { outputsOf } from "../../runtime/ledger/transaction.ts";
import type { Sql } from "../database/database.ts";
import { heldKeys } from "../keys/held-keys.ts";
import { hashOfColumn, refColumns } from "../storage/columns.ts";
import type { VaultEntry } from "../vault/vault-entry.ts";
import {
  consumeStates,
  DERIVED_COLUMNS,
  derivedRow,
  insertStates,
  isRelevant,
} from "../vault/write-states.ts";
import { type Checking, checkRows, clearRows, type Sound } from "./checking.ts";
import type { DerivedTable } from "./compare-rows.ts";

/** A state that belongs in the vault. */
export interface HeldState extends VaultEntry {
  readonly isRelevant: boolean;
  readonly isConsumed: boolean;
}

/** What the tables say of an output. */
interface Traces {
  readonly isInVault: boolean;
  readonly hasParties: boolean;
  readonly consumedBy: Buffer | null;
  /** By `transaction_inputs`. */
  readonly users: readonly Buffer[];
}

const STATES: DerivedTable = { name: "vault_states", columns: DERIVED_COLUMNS, key: ["state_ref"] };
const PARTIES: DerivedTable = {
  name: "state_party",
  columns: { state_ref: "text", key: "text" },
  key: ["state_ref", "key"],
};

const TRACES = `SELECT state.state_ref IS NOT NULL AS "isInVault", state.consumed_by AS "consumedBy",
    (SELECT true FROM state_party WHERE state_ref = given.ref LIMIT 1) IS NOT NULL AS "hasParties",
    ARRAY(SELECT used_by FROM transaction_inputs WHERE transaction_id = id AND output_index = index AND consumed) AS users
  FROM unnest($1::text[], $2::bytea[], $3::integer[]) WITH ORDINALITY AS given (ref, id, index, at)
  LEFT JOIN LATERAL (SELECT state_ref, consumed_by FROM vault_states WHERE state_ref = given.ref LIMIT 1) AS state ON true
  ORDER BY at`;

/**
 * Gives the states that belong in the vault. Nothing signed says whether a transaction was recorded only as history,
 * so an output belongs if it has left a trace there. A relevant one also does if another of its transaction has, or if
 * it is among the `altered`: history was always stored from its bytes.
 */
export async function checkVaultRows(
  checking: Checking,
  batch: readonly Sound[],
  altered: ReadonlySet<StateRef>,
): Promise<HeldState[]> {
  const { sql, identity } = checking;
  const outputs = batch.flatMap(({ id, transaction, position, trusted, code }) =>
    outputsOf(transaction).map((output, index) => ({
      ...output,
      transactionId: id,
      index,
      position,
      trusted,
      code: itemAt(code, index),
    })),
  );
  const refs = outputs.map(({ ref }) => ref);
  const traces = await sql.query<Traces>(TRACES, [refs, ...refColumns(refs)]);
  const traced = outputs.map((output, at) => ({ ...output, ...itemAt(traces, at) }));
  const held = await heldKeys(
    sql,
    identity,
    outputs.flatMap(({ state }) => state.participants),
  );
  const recorded = new Set(
    traced
      .filter(({ ref, isInVault }) => isInVault || altered.has(ref))
      .map(({ transactionId }) => transactionId),
  );
  const entries = traced.filter(
    ({ transactionId, state, isInVault, hasParties }) =>
      isInVault || hasParties || (recorded.has(transactionId) && isRelevant(state, held)),
  );
  await checkStates(
    checking,
    batch.map(({ id }) => id),
    entries,
    held,
  );
  const states: HeldState[] = [];
  for (const entry of entries)
    states.push({
      ...entry,
      isRelevant: isRelevant(entry.state, held),
      isConsumed: await checkConsumption(checking, entry),
    });
  return states;
}

async function checkStates(
  checking: Checking,
  ids: readonly Hash[],
  entries: readonly VaultEntry[],
  held: ReadonlySet<PublicKey>,
): Promise<void> {
  const states = await checkRows(
    checking,
    STATES,
    ids,
    entries.map((entry) => derivedRow(entry, held)),
  );
  const parties = await checkRows(
    checking,
    PARTIES,
    ids,
    entries.flatMap(({ ref, state }) => [...new Set(state.participants)].map((key) => [ref, key])),
  );
  if (!checking.repair) return;
  await clearRows(
    checking,
    STATES.name,
    states.filter(({ isExtra }) => isExtra),
  );
  await clearRows(checking, PARTIES.name, parties);
  const wrong = new Set([...states, ...parties].map(({ ref }) => ref));
  await insertStates(
    checking.sql,
    entries.filter(({ ref }) => wrong.has(ref)),
    held,
    { rewriting: true },
  );
}

/** Whether a signed transaction consumes the state. A damaged one is taken at the tables' word. */
async function checkConsumption(
  { sql, repair, findings, signed }: Checking,
  { ref, consumedBy, users, isInVault }: VaultEntry & Traces,
): Promise<boolean> {
  const stored = consumedBy === null ? undefined : hashOfColumn(consumedBy);
  const consumers: Hash[] = [];
  for (const id of new Set([...(stored ? [stored] : []), ...users.map(hashOfColumn)])) {
    const found = await signed.find(id);
    if (found === "damaged" || (found !== "absent" && found.inputs.has(ref))) consumers.push(id);
    else if (found === "absent" && id === stored && users.some((user) => hashOfColumn(user) === id)) {
      // Two tables agree, so the transaction is more likely lost than made up, and the state must not be spent again.
      findings.addUnrepairable(STATES.name, ref, `It is consumed by ${id}, which the node lacks.`);
      consumers.push(id);
    }
  }
  if (consumers.length > 1)
    findings.addUnrepairable(STATES.name, ref, `It is spent more than once: by ${consumers.join(" and ")}.`);
  const [consumer] = consumers;
  if (consumer === stored) return consumer !== undefined;
  if (isInVault)
    findings.addRepairable(
      STATES.name,
      ref,
      `It is stored as consumed by ${stored ?? "nothing"}, and is consumed by ${consumer ?? "nothing"}.`,
    );
  if (repair) await setConsumer(sql, ref, consumer);
  return consumer !== undefined;
}

async function setConsumer(sql: Sql, ref: StateRef, consumer: Hash | undefined): Promise<void> {
  await sql.query(
    `UPDATE vault_states SET status = 'unconsumed', consumed_at = NULL, consumed_by = NULL, consumed_position = NULL
     WHERE state_ref = $1`,
    [ref],
  );
  if (consumer === undefined) return;
  const rows = await sql.query<{ position: number }>(
    `SELECT greatest(position, recorded_position)::float8 AS position FROM transactions, vault_states
     WHERE id = $1 AND state_ref = $2`,
    [hashBytes(consumer), ref],
  );
  await consumeStates(
    sql,
    rows.map(({ position }) => ({ ref, transactionId: consumer, position })),
  );
}
