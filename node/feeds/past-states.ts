/** The vault as it was. A row keeps the position of each change to it, so no other history is needed. */

const UNCHANGING = `state_ref, transaction_id, output_index, contract, type, data, notary, constraint_type,
  constraint_data, code, relevant, recorded_at, recorded_position, owner, owned, quantity, currency, issuer, issuer_ref,
  linear_id, external_id`;

/**
 * Stands in for `vault_states`, with the rows that `chosen` picks, each as it was just after the position `at`. That
 * may name the row's own columns, and is also given as the column `at`. Locks have no history, so none shows.
 */
export function pastStates(at: string, chosen: string): string {
  const consumed = `consumed_position <= ${at}`;
  return `(
    SELECT ${UNCHANGING}, ${at} AS at,
      CASE WHEN ${consumed} THEN 'consumed' ELSE 'unconsumed' END AS status,
      CASE WHEN ${consumed} THEN consumed_at END AS consumed_at,
      CASE WHEN ${consumed} THEN consumed_by END AS consumed_by,
      trusted AND (trusted_position IS NULL OR trusted_position <= ${at}) AS trusted,
      NULL::text AS lock_id, NULL::timestamptz AS lock_expires_at
    FROM vault_states WHERE ${chosen}
  ) AS vault_states`;
}
