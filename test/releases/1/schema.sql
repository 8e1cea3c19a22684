CREATE TABLE node_identity (
only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
key text NOT NULL,
secret bytea NOT NULL
);
CREATE TABLE network_parameters (
hash bytea PRIMARY KEY,
epoch integer NOT NULL,
current_since timestamptz,
blob bytea NOT NULL
);
CREATE TABLE attachments (
id bytea PRIMARY KEY,
uploader text NOT NULL,
filename text,
uploaded_at timestamptz NOT NULL DEFAULT date_trunc('milliseconds', now()),
version integer NOT NULL,
contracts text[] NOT NULL,
signers text[] NOT NULL,
files json NOT NULL,
manifest bytea,
content bytea NOT NULL
);
CREATE INDEX attachments_code ON attachments (id) WHERE contracts <> '{}';
ALTER TABLE attachments ALTER content SET STORAGE EXTERNAL;
CREATE TABLE ledger_head (
only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
position bigint NOT NULL DEFAULT 0,
trust_version bigint NOT NULL DEFAULT 0,
tables_version bigint NOT NULL DEFAULT 0
);
INSERT INTO ledger_head DEFAULT VALUES;
CREATE TABLE transactions (
id bytea PRIMARY KEY,
position bigint NOT NULL UNIQUE,
epoch integer NOT NULL,
trusted boolean NOT NULL,
recorded_at timestamptz NOT NULL DEFAULT now(),
blob bytea NOT NULL
);
CREATE INDEX transactions_untrusted ON transactions (position) WHERE NOT trusted;
CREATE TABLE transaction_outputs (
transaction_id bytea NOT NULL,
output_index integer NOT NULL,
contract text NOT NULL,
code bytea NOT NULL,
blob bytea NOT NULL,
PRIMARY KEY (transaction_id, output_index)
);
CREATE TABLE transaction_inputs (
transaction_id bytea NOT NULL,
output_index integer NOT NULL,
used_by bytea NOT NULL,
consumed boolean NOT NULL,
PRIMARY KEY (transaction_id, output_index, used_by)
);
CREATE TABLE trusted_code (
contract text COLLATE "C" NOT NULL,
attachment_id bytea NOT NULL,
trusted_by text NOT NULL,
trusted_at timestamptz NOT NULL DEFAULT now(),
PRIMARY KEY (contract, attachment_id)
);
CREATE TABLE trusted_signers (
namespace text COLLATE "C" NOT NULL,
key text COLLATE "C" NOT NULL,
trusted_by text NOT NULL,
trusted_at timestamptz NOT NULL DEFAULT now()
);
CREATE UNIQUE INDEX trusted_signers_rule ON trusted_signers (namespace, sha256(key::bytea));
ALTER TABLE trusted_signers REPLICA IDENTITY FULL;
CREATE TABLE transaction_notes (
transaction_id bytea NOT NULL,
number integer NOT NULL,
author text NOT NULL,
note text NOT NULL,
added_at timestamptz NOT NULL DEFAULT now(),
PRIMARY KEY (transaction_id, number)
);
CREATE TABLE notary_commits (
transaction_id bytea PRIMARY KEY,
position bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
requested_by text NOT NULL,
committed_at timestamptz NOT NULL
);
CREATE TABLE notary_refusals (
position bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
transaction_id bytea,
requested_by text NOT NULL,
code text NOT NULL,
message text NOT NULL,
refused_at timestamptz NOT NULL DEFAULT now()
);
CREATE TABLE notary_spends (
transaction_id bytea NOT NULL,
output_index integer NOT NULL,
consumed_by bytea NOT NULL,
PRIMARY KEY (transaction_id, output_index)
);
CREATE UNLOGGED TABLE history_staging (
fetch_id uuid NOT NULL,
id bytea NOT NULL,
number bigint NOT NULL,
ticket bytea,
blob bytea,
waits_for bytea,
staged_at timestamptz NOT NULL DEFAULT now(),
PRIMARY KEY (fetch_id, id)
);
CREATE INDEX history_staging_wanted ON history_staging (fetch_id, number) WHERE blob IS NULL;
CREATE INDEX history_staging_free ON history_staging (fetch_id, number) WHERE blob IS NOT NULL AND waits_for IS NULL;
CREATE INDEX history_staging_waiting ON history_staging (fetch_id, waits_for) WHERE waits_for IS NOT NULL;
CREATE TABLE node_keys (
key text COLLATE "C" PRIMARY KEY,
external_id text COLLATE "C",
request_id text COLLATE "C" UNIQUE,
created_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX node_keys_external_id ON node_keys (external_id, key) WHERE external_id IS NOT NULL;
CREATE VIEW key_external_ids AS SELECT key, external_id, created_at FROM node_keys;
CREATE TABLE node_key_secrets (
key text COLLATE "C" PRIMARY KEY,
secret bytea NOT NULL
);
CREATE TABLE node_key_seal (
only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
salt bytea NOT NULL,
passes integer NOT NULL,
memory_bytes integer NOT NULL,
proof bytea NOT NULL
);
CREATE TABLE confidential_keys (
key text COLLATE "C" PRIMARY KEY,
owner_name text COLLATE "C" NOT NULL,
owner_key text COLLATE "C" NOT NULL,
learned_at timestamptz NOT NULL DEFAULT now()
);
CREATE TABLE users (
username text COLLATE "C" PRIMARY KEY
CHECK (username ~ '^[^:[:cntrl:]]{1,255}$' AND username IS NFC NORMALIZED),
password_hash text NOT NULL CHECK (starts_with(password_hash, '$argon2id$'))
);
CREATE TABLE user_roles (
username text COLLATE "C" REFERENCES users ON UPDATE CASCADE ON DELETE CASCADE,
role_name text COLLATE "C",
PRIMARY KEY (username, role_name)
);
CREATE TABLE roles_permissions (
role_name text COLLATE "C",
permission text COLLATE "C" CHECK (permission ~ '^(ALL|(InvokeRpc|StartFlow)[.].+)$'),
PRIMARY KEY (role_name, permission)
);
CREATE TABLE sessions (
digest bytea PRIMARY KEY,
username text COLLATE "C" NOT NULL,
password_check bytea NOT NULL,
expires_at timestamptz NOT NULL
);
CREATE TABLE audit_log (
id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
time timestamptz NOT NULL,
username text,
address text NOT NULL,
method text NOT NULL,
subject text,
outcome text NOT NULL
);
CREATE INDEX audit_log_time ON audit_log (time);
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
trusted_position bigint,
consumed_at timestamptz,
consumed_by bytea,
consumed_position bigint,
lock_id text COLLATE "C",
locked_at timestamptz,
lock_expires_at timestamptz,
owner text COLLATE "C",
owned boolean,
quantity bigint,
currency text COLLATE "C",
issuer text COLLATE "C",
issuer_ref text COLLATE "C",
spend_class text COLLATE "C",
linear_id text COLLATE "C",
external_id text COLLATE "C",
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
CREATE TABLE vault_tables (
id bytea PRIMARY KEY,
sequence integer GENERATED ALWAYS AS IDENTITY UNIQUE,
attachment_id bytea NOT NULL,
layout json NOT NULL,
status text NOT NULL CHECK (status IN ('filling', 'ready', 'refused')),
problem text,
fill_until bigint NOT NULL,
filled_position bigint NOT NULL DEFAULT 0,
filled_index integer NOT NULL DEFAULT 0
);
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
due_ms bigint NOT NULL,
problem text
);
CREATE INDEX scheduled_states_due ON scheduled_states (due_ms) WHERE problem IS NULL;
CREATE TABLE flows (
id uuid PRIMARY KEY,
revision integer NOT NULL,
owner text NOT NULL,
name text COLLATE "C" NOT NULL,
version integer NOT NULL,
initiator text,
started_by text NOT NULL,
client_id text,
args bytea NOT NULL,
status text NOT NULL,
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
CREATE TABLE node_leases (
name text COLLATE "C" PRIMARY KEY,
holder text NOT NULL,
expires_at timestamptz NOT NULL
);
CREATE TABLE flow_wakeups (flow_id uuid NOT NULL);
ALTER TABLE flow_wakeups REPLICA IDENTITY FULL;
CREATE TABLE outbox (
id uuid PRIMARY KEY,
peer_key text COLLATE "C" NOT NULL,
peer_name text NOT NULL,
flow_id text NOT NULL,
body bytea NOT NULL,
written_at timestamptz NOT NULL DEFAULT now(),
refused_at timestamptz,
refusal_code text,
refusal_message text
);
CREATE INDEX outbox_waiting ON outbox (peer_key, id) WHERE refused_at IS NULL;
