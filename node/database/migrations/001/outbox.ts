/** A message stays until its peer has accepted it, or an operator has discarded it. */
export const OUTBOX_TABLES = `
  CREATE TABLE outbox (
    -- Starts with the time, so older messages sort first.
    id uuid PRIMARY KEY,
    peer_key text COLLATE "C" NOT NULL,
    peer_name text NOT NULL,
    flow_id text NOT NULL,
    body bytea NOT NULL,
    written_at timestamptz NOT NULL DEFAULT now(),
    -- These three are set on a dead letter.
    refused_at timestamptz,
    refusal_code text,
    refusal_message text
  );
  CREATE INDEX outbox_waiting ON outbox (peer_key, id) WHERE refused_at IS NULL;
`;
