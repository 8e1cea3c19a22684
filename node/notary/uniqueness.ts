/** The notary's record of what has been spent, in PostgreSQL. */
import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import { IndentureError } from "../../runtime/errors.ts";
import {
  checkTimeWindow,
  conflictOf,
  doubleSpend,
  type NotaryRefusal,
} from "../../runtime/ledger/notary-rules.ts";
import type { StateRef } from "../../runtime/ledger/state.ts";
import { Instant } from "../../runtime/values/time.ts";
import type { Guard } from "../database/committer.ts";
import { type Sql, takeLock } from "../database/database.ts";
import { hashOfColumn, type RefRow, refColumns, refOfRow } from "../storage/columns.ts";
import type { NotaryRequest } from "./provider.ts";

/** A notary's refusal, as an error. */
export class NotaryError extends IndentureError<NotaryRefusal["code"]> {
  readonly refusal: NotaryRefusal;

  constructor(refusal: NotaryRefusal) {
    super(refusal.code, refusal.message);
    this.refusal = refusal;
  }
}

/** Lets a commit through only if the notary accepts its request. It refuses with a `NotaryError`. */
export function uniquenessGuard(clock = (): Instant => new Instant(Date.now())): Guard<NotaryRequest> {
  return {
    async admit(sql, requests) {
      const refusals = await commitRequests(sql, requests, clock);
      return requests.map((request) => {
        const refusal = refusals.get(request);
        return refusal && new NotaryError(refusal);
      });
    },
  };
}

/**
 * Decides requests in order, and commits each one's inputs, all or none. `sql` must be a database transaction.
 * A request that was committed before succeeds again, whatever the time and whatever became of its references.
 */
async function commitRequests(
  sql: Sql,
  requests: readonly NotaryRequest[],
  clock: () => Instant,
): Promise<Map<NotaryRequest, NotaryRefusal>> {
  const refusals = new Map<NotaryRequest, NotaryRefusal>();
  // The primary key guards inputs. References write no row, so only taking turns keeps them from going stale.
  await takeLock(sql, "notary");
  const committed = await findCommitted(sql, requests);
  const spends = await findSpends(sql, requests);
  const now = clock();
  const accepted: NotaryRequest[] = [];
  for (const request of requests) {
    if (committed.has(request.id)) continue;
    const refusal = checkUnspent(request, spends) ?? checkTimeWindow(request.timeWindow, now);
    if (refusal !== undefined) {
      refusals.set(request, refusal);
      continue;
    }
    for (const ref of request.inputs) spends.set(ref, request.id);
    committed.add(request.id);
    accepted.push(request);
  }
  if (accepted.length > 0) await insertCommits(sql, accepted, now);
  return refusals;
}

function statesOf({ inputs, references }: NotaryRequest): StateRef[] {
  return [...inputs, ...references];
}

function checkUnspent(
  request: NotaryRequest,
  spends: ReadonlyMap<StateRef, Hash>,
): NotaryRefusal | undefined {
  const conflicts = statesOf(request).flatMap((ref) => {
    const consumer = spends.get(ref);
    return consumer === undefined ? [] : [conflictOf(ref, consumer)];
  });
  return conflicts.length > 0 ? doubleSpend(conflicts) : undefined;
}

async function findCommitted(sql: Sql, requests: readonly NotaryRequest[]): Promise<Set<Hash>> {
  const rows = await sql.query<{ transaction_id: Buffer }>(
    "SELECT transaction_id FROM notary_commits WHERE transaction_id = ANY($1::bytea[])",
    [requests.map(({ id }) => hashBytes(id))],
  );
  return new Set(rows.map((row) => hashOfColumn(row.transaction_id)));
}

async function findSpends(sql: Sql, requests: readonly NotaryRequest[]): Promise<Map<StateRef, Hash>> {
  const rows = await sql.query<RefRow & { consumed_by: Buffer }>(
    `SELECT transaction_id, output_index, consumed_by
     FROM unnest($1::bytea[], $2::integer[]) AS wanted (transaction_id, output_index)
     CROSS JOIN LATERAL (
       SELECT consumed_by FROM notary_spends
       WHERE transaction_id = wanted.transaction_id AND output_index = wanted.output_index LIMIT 1
     ) AS spend`,
    refColumns([...new Set(requests.flatMap(statesOf))]),
  );
  return new Map(rows.map((row) => [refOfRow(row), hashOfColumn(row.consumed_by)]));
}

async function insertCommits(sql: Sql, requests: readonly NotaryRequest[], now: Instant): Promise<void> {
  await sql.query(
    `WITH commits AS (
       INSERT INTO notary_commits (transaction_id, requested_by, committed_at)
       SELECT *, $3::timestamptz FROM unnest($1::bytea[], $2::text[])
     )
     INSERT INTO notary_spends (transaction_id, output_index, consumed_by)
     SELECT * FROM unnest($4::bytea[], $5::integer[], $6::bytea[])`,
    [
      requests.map(({ id }) => hashBytes(id)),
      requests.map(({ requestedBy }) => requestedBy),
      now.toString(),
      ...refColumns(requests.flatMap(({ inputs }) => inputs)),
      requests.flatMap(({ id, inputs }) => new Array<Buffer>(inputs.length).fill(hashBytes(id))),
    ],
  );
}
