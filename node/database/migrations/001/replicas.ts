/** What several processes of one node need in order to share its database. */
export const REPLICA_TABLES = `
  -- One process at a time holds each replica's name.
  CREATE TABLE node_leases (
    name text COLLATE "C" PRIMARY KEY,
    holder text NOT NULL,
    expires_at timestamptz NOT NULL
  );

  -- Flows that one replica has changed or stored a message for, and that another runs.
  CREATE TABLE flow_wakeups (flow_id uuid NOT NULL);
  ALTER TABLE flow_wakeups REPLICA IDENTITY FULL;
`;
