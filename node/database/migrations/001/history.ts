/** Long histories, between being fetched and being verified. A fetch can be repeated, so the table is unlogged. */
export const HISTORY_TABLES = `
  CREATE UNLOGGED TABLE history_staging (
    fetch_id uuid NOT NULL,
    id bytea NOT NULL,
    number bigint NOT NULL,
    ticket bytea,
    -- Null until it arrives.
    blob bytea,
    -- An ancestor that must be recorded first.
    waits_for bytea,
    staged_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (fetch_id, id)
  );
  CREATE INDEX history_staging_wanted ON history_staging (fetch_id, number) WHERE blob IS NULL;
  CREATE INDEX history_staging_free ON history_staging (fetch_id, number) WHERE blob IS NOT NULL AND waits_for IS NULL;
  CREATE INDEX history_staging_waiting ON history_staging (fetch_id, waits_for) WHERE waits_for IS NOT NULL;
`;
