import type { NotaryRefusal } from "../../runtime/ledger/notary-rules.ts";
import { Instant } from "../../runtime/values/time.ts";
import type { Database } from "../database/database.ts";
import { WriteQueue } from "../database/write-queue.ts";
import { commitRequests, type NotaryRequest } from "../notary/uniqueness.ts";
import { insertTransactions, type VerifiedTransaction } from "../storage/transactions.ts";

export interface Recording extends VerifiedTransaction {
  /** Null unless this node is the transaction's notary. */
  readonly notaryRequest: NotaryRequest | null;
}

/** A write gives the notary's refusal, or null once the transaction is on disk. */
export type Recorder = WriteQueue<Recording, NotaryRefusal | null>;

/** The notary's commits and the transactions share one database transaction, so neither exists without the other. */
export function createRecorder(database: Database, clock = (): Instant => new Instant(Date.now())): Recorder {
  return new WriteQueue((group) =>
    database.transaction(async (sql) => {
      const refusals = await commitRequests(
        sql,
        group.flatMap(({ notaryRequest }) => notaryRequest ?? []),
        clock,
      );
      const refusalOf = ({ notaryRequest }: Recording): NotaryRefusal | null =>
        (notaryRequest && refusals.get(notaryRequest)) ?? null;
      await insertTransactions(
        sql,
        group.filter((recording) => refusalOf(recording) === null),
      );
      return group.map(refusalOf);
    }),
  );
}
