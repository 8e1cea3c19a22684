/** The keys that a node has made beside its identity. Secrets lie apart, so that the rest can be granted to readers. */
export const KEY_TABLES = `
  CREATE TABLE node_keys (
    key text COLLATE "C" PRIMARY KEY,
    external_id text COLLATE "C",
    request_id text COLLATE "C" UNIQUE,
    created_at timestamptz NOT NULL DEFAULT now()
  );
  CREATE INDEX node_keys_external_id ON node_keys (external_id, key) WHERE external_id IS NOT NULL;

  CREATE VIEW key_external_ids AS SELECT key, external_id, created_at FROM node_keys;

  CREATE TABLE node_key_secrets (
    key text COLLATE "C" PRIMARY KEY,
    secret bytea NOT NULL
  );

  -- It has a row once the secrets are encrypted. The proof is a sealed value, which tells a wrong passphrase.
  CREATE TABLE node_key_seal (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    salt bytea NOT NULL,
    passes integer NOT NULL,
    memory_bytes integer NOT NULL,
    proof bytea NOT NULL
  );
`;
