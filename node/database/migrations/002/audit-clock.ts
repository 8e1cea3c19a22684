/** The clock by which the audit log ages. It cannot jump. */
export const AUDIT_CLOCK = `
  CREATE TABLE indenture_audit_clock (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    reached timestamptz NOT NULL
  );
  -- What that clock read when the row was written.
  ALTER TABLE audit_log ADD COLUMN kept_from timestamptz;
`;
