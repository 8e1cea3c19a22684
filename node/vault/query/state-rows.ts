/** A state as it is read from the vault. Its content comes from its blob, so it is exact. */

import { decodeState, type StateAndRef, type StateRef } from "../../../runtime/ledger/state.ts";
import { valueToJson } from "../../../runtime/values/value-json.ts";
import type { VaultState } from "../../../sdk/client/criteria.ts";
import { LOCKED } from "../lock-sql.ts";

/** The columns of a `StateRow` but `blob`, for `FROM vault_states`. */
export const STATE_COLUMNS = `vault_states.state_ref, status, recorded_position::float8 AS position,
  encode(vault_states.code, 'hex') AS code, vault_states.recorded_at, consumed_at,
  encode(consumed_by, 'hex') AS consumed_by, relevant, vault_states.trusted,
  CASE WHEN ${LOCKED} THEN lock_id END AS lock_id, lock_expires_at,
  owner, quantity, currency, issuer, issuer_ref, linear_id, vault_states.external_id`;

/** The blob of a row that has a `transaction_id` and an `output_index`. */
export function blobSql(table = "vault_states"): string {
  return `(SELECT blob FROM transaction_outputs stored
    WHERE stored.transaction_id = ${table}.transaction_id AND stored.output_index = ${table}.output_index)`;
}

/** What `SELECT ${STATE_COLUMNS}, ${blobSql()} AS blob FROM vault_states` gives. */
export interface StateRow {
  readonly state_ref: StateRef;
  readonly status: VaultState["status"];
  readonly position: number;
  readonly code: string;
  readonly recorded_at: Date;
  readonly consumed_at: Date | null;
  readonly consumed_by: string | null;
  readonly relevant: boolean;
  readonly trusted: boolean;
  readonly lock_id: string | null;
  readonly lock_expires_at: Date | null;
  readonly owner: string | null;
  readonly quantity: string | null;
  readonly currency: string | null;
  readonly issuer: string | null;
  readonly issuer_ref: string | null;
  readonly linear_id: string | null;
  readonly external_id: string | null;
  readonly blob: Buffer;
}

/** For callers in the node, which build transactions from it. */
export function stateOfRow(row: StateRow): StateAndRef {
  return { ref: row.state_ref, state: decodeState(row.blob) };
}

/** For callers that may have none of the contract's code. */
export function rowToJson(row: StateRow): VaultState {
  const state = decodeState(row.blob);
  return {
    ref: row.state_ref,
    ...state,
    data: valueToJson(state.data),
    status: row.status,
    code: row.code,
    position: row.position,
    recordedAt: row.recorded_at.toISOString(),
    consumedAt: row.consumed_at?.toISOString() ?? null,
    consumedBy: row.consumed_by,
    relevant: row.relevant,
    trusted: row.trusted,
    lock:
      row.lock_id === null
        ? null
        : { id: row.lock_id, expiresAt: row.lock_expires_at?.toISOString() ?? null },
    ...(row.quantity !== null && { quantity: exactNumber(row.quantity) }),
    ...(row.currency !== null && { currency: row.currency }),
    ...(row.owner !== null && { owner: row.owner }),
    ...(row.issuer !== null && { issuer: row.issuer }),
    ...(row.issuer_ref !== null && { issuerRef: row.issuer_ref }),
    ...(row.linear_id !== null && { linearId: row.linear_id }),
    ...(row.external_id !== null && { externalId: row.external_id }),
  };
}

/** A JSON number where that loses nothing, and otherwise the digits. */
export function exactNumber(digits: string): number | string {
  return /^-?\d+$/.test(digits) && Number.isSafeInteger(Number(digits)) ? Number(digits) : digits;
}
