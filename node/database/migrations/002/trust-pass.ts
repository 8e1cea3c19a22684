/** How far the node has looked through its untrusted transactions, and under what trust. */
export const TRUST_PASS = `
  CREATE TABLE indenture_trust_pass (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    -- The hash of the rules and the network parameters.
    grounds bytea NOT NULL,
    position bigint NOT NULL,
    is_finished boolean NOT NULL
  );
`;
