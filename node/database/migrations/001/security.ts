/** RPC users, which the operator writes, and sessions and the audit log, which the node writes. */
export const SECURITY_TABLES = `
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
`;
