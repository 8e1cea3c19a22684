/** Whose the confidential keys are that other nodes have proven to this one. */
export const PARTY_TABLES = `
  CREATE TABLE confidential_keys (
    key text COLLATE "C" PRIMARY KEY,
    owner_name text COLLATE "C" NOT NULL,
    owner_key text COLLATE "C" NOT NULL,
    learned_at timestamptz NOT NULL DEFAULT now()
  );
`;
