/**
 * A state is one row, and the fungible and linear tables are views of it, so that recording it is one insert and
 * choosing coins needs no join. Text from contracts has hash indexes, which take values of any length.
 * A party's key has at most about 2,000 characters, so with a contract's name it fits a B-tree's 2,704 bytes.
 */
export const VAULT_TABLES = `
  CREATE TABLE vault_states (
    state_ref text COLLATE "C" PRIMARY KEY,
    transaction_id bytea NOT NULL,
    output_index integer NOT NULL,
    status text NOT NULL DEFAULT 'unconsumed',
    contract text COLLATE "C" NOT NULL,
    type text COLLATE "C" NOT NULL,
    data jsonb NOT NULL,
    notary text COLLATE "C" NOT NULL,
    constraint_type text NOT NULL,
    constraint_data text COLLATE "C",
    code bytea NOT NULL,
    relevant boolean NOT NULL,
    trusted boolean NOT NULL,

    recorded_at timestamptz NOT NULL DEFAULT date_trunc('milliseconds', now()),
    recorded_position bigint NOT NULL,
    -- Set where the state came to be trusted after it was recorded.
    trusted_position bigint,
    consumed_at timestamptz,
    consumed_by bytea,
    consumed_position bigint,

    lock_id text COLLATE "C",
    locked_at timestamptz,
    lock_expires_at timestamptz,

    owner text COLLATE "C",
    -- Whether this node's keys can sign for the owner.
    owned boolean,
    quantity bigint,
    currency text COLLATE "C",
    issuer text COLLATE "C",
    issuer_ref text COLLATE "C",
    -- Equal for coins that can be spent together.
    spend_class text COLLATE "C",

    linear_id text COLLATE "C",
    external_id text COLLATE "C",

    -- Queries go by the status, and feeds by the position.
    CONSTRAINT vault_states_status CHECK (
      status = CASE num_nulls(consumed_at, consumed_by, consumed_position) WHEN 0 THEN 'consumed' WHEN 3 THEN 'unconsumed' ELSE '' END
    )
  );
  CREATE INDEX vault_states_recorded ON vault_states (recorded_position, output_index);
  CREATE INDEX vault_states_consumed ON vault_states (consumed_position) WHERE consumed_position IS NOT NULL;
  CREATE INDEX vault_states_trusted ON vault_states (trusted_position) WHERE trusted_position IS NOT NULL;
  CREATE INDEX vault_states_lock ON vault_states (lock_id) WHERE lock_id IS NOT NULL;
  CREATE INDEX vault_states_owner ON vault_states (owner, recorded_position, output_index) WHERE owner IS NOT NULL;
  CREATE INDEX vault_states_linear_id ON vault_states USING hash (linear_id) WHERE linear_id IS NOT NULL;
  CREATE INDEX vault_states_external_id ON vault_states USING hash (external_id) WHERE external_id IS NOT NULL;
  CREATE INDEX vault_states_owner_coins ON vault_states (owner, contract, currency, recorded_position, output_index)
    WHERE status = 'unconsumed' AND owned AND trusted;
  CREATE INDEX vault_states_coins ON vault_states (contract, currency, recorded_position, output_index)
    WHERE status = 'unconsumed' AND owned AND trusted;

  CREATE TABLE state_party (
    state_ref text COLLATE "C" NOT NULL,
    key text COLLATE "C" NOT NULL,
    PRIMARY KEY (state_ref, key)
  );
  CREATE INDEX state_party_key ON state_party (key);

  CREATE VIEW vault_fungible_states AS
    SELECT state_ref, status, contract, trusted, owner, owned, quantity, currency, issuer, issuer_ref
    FROM vault_states WHERE owner IS NOT NULL;

  CREATE VIEW vault_linear_states AS
    SELECT state_ref, status, contract, trusted, linear_id, external_id
    FROM vault_states WHERE linear_id IS NOT NULL;
`;
