/** Hashes are 32 bytes. Ledger data stays in blobs, because its text may hold NUL, which `text` and `jsonb` cannot. */
export const LEDGER_TABLES = `
  CREATE TABLE node_identity (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    key text NOT NULL,
    -- Keys the tickets that peers fetch history with, and the derivation of flows' ids.
    secret bytea NOT NULL
  );

  CREATE TABLE network_parameters (
    hash bytea PRIMARY KEY,
    epoch integer NOT NULL,
    -- Null for those that this node has met only in history.
    current_since timestamptz,
    blob bytea NOT NULL
  );

  CREATE TABLE attachments (
    id bytea PRIMARY KEY,
    uploader text NOT NULL,
    filename text,
    uploaded_at timestamptz NOT NULL DEFAULT date_trunc('milliseconds', now()),
    version integer NOT NULL,
    contracts text[] NOT NULL,
    signers text[] NOT NULL,
    files json NOT NULL,
    manifest bytea,
    content bytea NOT NULL
  );
  CREATE INDEX attachments_code ON attachments (id) WHERE contracts <> '{}';
  -- A zip is compressed already, and a slice of an uncompressed value is cheap to read.
  ALTER TABLE attachments ALTER content SET STORAGE EXTERNAL;

  -- Writers take turns by locking this row, so positions rise in the order of commits.
  CREATE TABLE ledger_head (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    position bigint NOT NULL DEFAULT 0,
    trust_version bigint NOT NULL DEFAULT 0,
    tables_version bigint NOT NULL DEFAULT 0
  );
  INSERT INTO ledger_head DEFAULT VALUES;

  CREATE TABLE transactions (
    id bytea PRIMARY KEY,
    position bigint NOT NULL UNIQUE,
    epoch integer NOT NULL,
    trusted boolean NOT NULL,
    recorded_at timestamptz NOT NULL DEFAULT now(),
    blob bytea NOT NULL
  );
  CREATE INDEX transactions_untrusted ON transactions (position) WHERE NOT trusted;

  CREATE TABLE transaction_outputs (
    transaction_id bytea NOT NULL,
    output_index integer NOT NULL,
    contract text NOT NULL,
    code bytea NOT NULL,
    blob bytea NOT NULL,
    PRIMARY KEY (transaction_id, output_index)
  );

  -- Inputs and references, by the state that they name.
  CREATE TABLE transaction_inputs (
    transaction_id bytea NOT NULL,
    output_index integer NOT NULL,
    used_by bytea NOT NULL,
    consumed boolean NOT NULL,
    PRIMARY KEY (transaction_id, output_index, used_by)
  );

  CREATE TABLE trusted_code (
    contract text COLLATE "C" NOT NULL,
    attachment_id bytea NOT NULL,
    trusted_by text NOT NULL,
    trusted_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (contract, attachment_id)
  );

  CREATE TABLE trusted_signers (
    namespace text COLLATE "C" NOT NULL,
    key text COLLATE "C" NOT NULL,
    trusted_by text NOT NULL,
    trusted_at timestamptz NOT NULL DEFAULT now()
  );
  -- A threshold of RSA keys is too long for an index entry.
  CREATE UNIQUE INDEX trusted_signers_rule ON trusted_signers (namespace, sha256(key::bytea));
  -- Without a primary key, a table that is published for logical replication refuses deletes unless it has this.
  ALTER TABLE trusted_signers REPLICA IDENTITY FULL;

  CREATE TABLE transaction_notes (
    transaction_id bytea NOT NULL,
    number integer NOT NULL,
    author text NOT NULL,
    note text NOT NULL,
    added_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (transaction_id, number)
  );

  -- A notary may see only a tear-off, so its tables do not refer to the ones above.
  CREATE TABLE notary_commits (
    transaction_id bytea PRIMARY KEY,
    position bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
    requested_by text NOT NULL,
    committed_at timestamptz NOT NULL
  );

  CREATE TABLE notary_refusals (
    position bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    transaction_id bytea,
    requested_by text NOT NULL,
    code text NOT NULL,
    message text NOT NULL,
    refused_at timestamptz NOT NULL DEFAULT now()
  );

  -- The primary key is what makes a second spend impossible.
  CREATE TABLE notary_spends (
    transaction_id bytea NOT NULL,
    output_index integer NOT NULL,
    consumed_by bytea NOT NULL,
    PRIMARY KEY (transaction_id, output_index)
  );
`;
