/** A flow's journal and inbox last until it ends. Its row stays, which is how a repeat of its start is known. */
export const FLOW_TABLES = `
  CREATE TABLE flows (
    id uuid PRIMARY KEY,
    -- Rises by one with each commit, so of two processes that run a flow, only one can go on.
    revision integer NOT NULL,
    -- The replica that runs it.
    owner text NOT NULL,
    name text COLLATE "C" NOT NULL,
    version integer NOT NULL,
    -- The peer whose flow this one answers, or null.
    initiator text,
    started_by text NOT NULL,
    client_id text,
    args bytea NOT NULL,
    status text NOT NULL,
    -- Progress, sessions, recorded transactions and any error.
    state json NOT NULL,
    result bytea,
    started_at timestamptz NOT NULL DEFAULT date_trunc('milliseconds', now()),
    updated_at timestamptz NOT NULL DEFAULT date_trunc('milliseconds', now())
  );
  CREATE INDEX flows_started ON flows (started_at);
  CREATE INDEX flows_live ON flows (id) WHERE status IN ('running', 'parked');

  CREATE TABLE flow_journals (
    flow_id uuid NOT NULL,
    revision integer NOT NULL,
    blob bytea NOT NULL,
    PRIMARY KEY (flow_id, revision)
  );

  -- A message stays after it is read: a replay reads it again, and the key drops its duplicates.
  CREATE TABLE flow_inbox (
    flow_id uuid NOT NULL,
    session integer NOT NULL,
    peer_key text COLLATE "C" NOT NULL,
    sequence integer NOT NULL,
    blob bytea NOT NULL,
    PRIMARY KEY (flow_id, session, peer_key, sequence)
  );

  CREATE TABLE upgrade_authorisations (
    state_ref text COLLATE "C" PRIMARY KEY,
    contract text NOT NULL,
    attachment text NOT NULL
  );

  CREATE TABLE node_draining (only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row));
`;
