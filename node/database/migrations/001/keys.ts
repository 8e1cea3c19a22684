/** The keys that a node has made beside its identity. */
export const KEY_TABLES = `
  CREATE TABLE node_keys (
    key text COLLATE "C" PRIMARY KEY,
    external_id text COLLATE "C",
    created_at timestamptz NOT NULL DEFAULT now()
  );
  CREATE INDEX node_keys_external_id ON node_keys (external_id) WHERE external_id IS NOT NULL;
`;
