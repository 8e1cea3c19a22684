import type { StateRef } from "../../runtime/ledger/state.ts";
import { KIB, MIB } from "../../runtime/profile/limits.ts";
import type { LedgerSource, RecordedState } from "../../runtime/verifier/ledger-source.ts";
import type { Sql } from "../database/database.ts";
import { GroupQueue } from "../database/group-queue.ts";
import { findAttachment } from "./attachments.ts";
import { type RefRow, refColumns, refOfRow } from "./columns.ts";
import { findParameters } from "./parameters.ts";
import { findStates, WANTED_OUTPUTS } from "./transactions.ts";

const TYPICAL_STATE_BYTES = 512;
/** A larger state is read apart, once there is room for it, so that a shared query's result has a bound. */
const SMALL_STATE_BYTES = 4 * KIB;
const LARGE_READ_BYTES = 4 * MIB;

interface Measured {
  readonly sizeBytes: number;
  /** Null for a large state. */
  readonly blob: Uint8Array | null;
  readonly epoch: number;
}

/** The node's tables, as the verifier reads them. Transactions that are verified together share a query. */
export function ledgerSource(sql: Sql): LedgerSource {
  const measured = new GroupQueue(async (group: readonly (readonly StateRef[])[]) => {
    const found = await measureStates(sql, group.flat());
    return group.map(() => found);
  });
  const reservedStates = async (
    refs: readonly StateRef[],
    reserve?: (sizeBytes: number) => void,
  ): Promise<(RecordedState | undefined)[]> => {
    if (refs.length === 0) return [];
    const found = await measured.add(refs, refs.length * TYPICAL_STATE_BYTES);
    const largeRefs = refs.filter((ref) => found.get(ref)?.blob === null);
    const largeBytes = largeRefs.reduce((sum, ref) => sum + (found.get(ref)?.sizeBytes ?? 0), 0);
    reserve?.(largeBytes);
    const large: (RecordedState | undefined)[] = [];
    for (const part of largeBytes > LARGE_READ_BYTES ? largeRefs.map((ref) => [ref]) : [largeRefs])
      for (const state of await findStates(sql, part)) large.push(state);
    let next = 0;
    return refs.map((ref) => {
      const state = found.get(ref);
      return state && (state.blob === null ? large[next++] : { blob: state.blob, epoch: state.epoch });
    });
  };
  return {
    attachment: (id) => findAttachment(sql, id),
    parameters: (hash) => findParameters(sql, hash),
    states: (refs) => reservedStates(refs),
    reservedStates,
  };
}

async function measureStates(sql: Sql, refs: readonly StateRef[]): Promise<Map<StateRef, Measured>> {
  const rows = await sql.query<RefRow & Measured>(
    `SELECT wanted.*, length(blob) AS "sizeBytes", CASE WHEN length(blob) <= $3 THEN blob END AS blob,
       (SELECT epoch FROM transactions WHERE id = wanted.transaction_id)
     FROM ${WANTED_OUTPUTS}`,
    [...refColumns([...new Set(refs)]), SMALL_STATE_BYTES],
  );
  return new Map(rows.map((row) => [refOfRow(row), row]));
}
