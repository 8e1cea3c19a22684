import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import type { NotaryQuery, NotaryRefusalPage } from "../../sdk/client/methods/notary.ts";
import { type Committer, Stage, type Writer, writeOf } from "../database/committer.ts";
import type { Database } from "../database/database.ts";
import { hashOfColumn } from "../storage/columns.ts";
import { readPage } from "./audit-page.ts";
import { boundedMessage, type Refusal } from "./refusal.ts";

/** Any peer can be refused as often as it likes, so only the newest are kept. */
const KEPT_REFUSALS = 100_000;

interface Entry extends Pick<Refusal, "code" | "message"> {
  /** Null where the request could not be read. */
  readonly id: Hash | null;
  readonly requestedBy: string;
}

interface Row extends Pick<Refusal, "code" | "message"> {
  readonly transaction_id: Buffer | null;
  readonly requested_by: string;
  readonly refused_at: Date;
}

const WRITER: Writer<Entry> = {
  stage: Stage.ledger,
  async write(sql, entries) {
    await sql.query(
      `WITH added AS (
         INSERT INTO notary_refusals (transaction_id, requested_by, code, message)
         SELECT * FROM unnest($1::bytea[], $2::text[], $3::text[], $4::text[]) RETURNING position
       )
       DELETE FROM notary_refusals WHERE position <= (SELECT max(position) FROM added) - $5`,
      [
        entries.map(({ id }) => id && hashBytes(id)),
        entries.map(({ requestedBy }) => requestedBy),
        entries.map(({ code }) => code),
        entries.map(({ message }) => boundedMessage(message)),
        KEPT_REFUSALS,
      ],
    );
  },
};

/** The requests that this node has refused as a notary. */
export class RefusalLog {
  readonly #database: Database;
  readonly #committer: Committer;

  constructor(database: Database, committer: Committer) {
    this.#database = database;
    this.#committer = committer;
  }

  add(id: Hash | null, requestedBy: string, { code, message }: Refusal): Promise<void> {
    return this.#committer.commit({ writes: [writeOf(WRITER, { id, requestedBy, code, message })] });
  }

  async page(query: NotaryQuery): Promise<NotaryRefusalPage> {
    const { rows, next } = await readPage<Row>(this.#database, "notary_refusals", query);
    const refusals = rows.map((row) => ({
      transactionId: row.transaction_id && hashOfColumn(row.transaction_id),
      requestedBy: row.requested_by,
      time: row.refused_at.toISOString(),
      code: row.code,
      message: row.message,
    }));
    return { refusals, next };
  }
}
