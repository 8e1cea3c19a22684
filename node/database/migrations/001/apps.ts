/** What the node keeps for apps: the migrations of services that have run, and the flows that states have yet to start. */
export const APP_TABLES = `
  CREATE TABLE service_migrations (
    service text COLLATE "C" NOT NULL,
    version integer NOT NULL,
    statement text NOT NULL,
    applied_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (service, version)
  );

  CREATE TABLE scheduled_states (
    state_ref text COLLATE "C" PRIMARY KEY,
    flow text COLLATE "C" NOT NULL,
    -- Since 1970, in UTC.
    due_ms bigint NOT NULL,
    -- Why the flow could not be started. The next start of the node tries again.
    problem text
  );
  CREATE INDEX scheduled_states_due ON scheduled_states (due_ms) WHERE problem IS NULL;
`;
