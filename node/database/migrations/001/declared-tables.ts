/** What trusted code has declared. The tables themselves are in a schema of their own. */
export const DECLARED_TABLES = `
  CREATE TABLE vault_tables (
    -- The hash of the layout.
    id bytea PRIMARY KEY,
    sequence integer GENERATED ALWAYS AS IDENTITY UNIQUE,
    attachment_id bytea NOT NULL,
    layout json NOT NULL,
    status text NOT NULL CHECK (status IN ('filling', 'ready', 'refused')),
    problem text,
    -- The ledger's head when the table was made, and the last state that back-filling has passed.
    fill_until bigint NOT NULL,
    filled_position bigint NOT NULL DEFAULT 0,
    filled_index integer NOT NULL DEFAULT 0
  );
`;
