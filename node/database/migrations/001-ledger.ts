import type { Sql } from "../database.ts";

/** Hashes are 32 bytes. Ledger data stays in blobs, because its text may hold NUL, which `text` and `jsonb` cannot. */
export async function createLedger(sql: Sql): Promise<void> {
  await sql.query(`
    CREATE TABLE node_identity (
      only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
      key text NOT NULL
    );

    CREATE TABLE network_parameters (
      hash bytea PRIMARY KEY,
      epoch integer NOT NULL,
      blob bytea NOT NULL
    );

    CREATE TABLE attachments (
      id bytea PRIMARY KEY,
      uploader text NOT NULL,
      filename text,
      uploaded_at timestamptz NOT NULL DEFAULT now(),
      version integer NOT NULL,
      contracts text[] NOT NULL,
      signers text[] NOT NULL,
      content bytea NOT NULL
    );
    -- A zip is compressed already, and a slice of an uncompressed value is cheap to read.
    ALTER TABLE attachments ALTER content SET STORAGE EXTERNAL;

    CREATE TABLE transactions (
      id bytea PRIMARY KEY,
      epoch integer NOT NULL,
      recorded_at timestamptz NOT NULL DEFAULT now(),
      blob bytea NOT NULL
    );

    CREATE TABLE transaction_outputs (
      transaction_id bytea NOT NULL REFERENCES transactions,
      output_index integer NOT NULL,
      blob bytea NOT NULL,
      PRIMARY KEY (transaction_id, output_index)
    );

    -- A notary may see only a tear-off, so its tables do not refer to the ones above.
    CREATE TABLE notary_commits (
      transaction_id bytea PRIMARY KEY,
      requested_by text NOT NULL,
      committed_at timestamptz NOT NULL
    );

    -- The primary key is what makes a second spend impossible.
    CREATE TABLE notary_spends (
      transaction_id bytea NOT NULL,
      output_index integer NOT NULL,
      consumed_by bytea NOT NULL,
      PRIMARY KEY (transaction_id, output_index)
    );
  `);
}
