/** The settings in which a connection does not trust the server's defaults. */

/** Limits meant for other clients would cut the node's work short. Only PostgreSQL 17 and later have the last. */
export const NO_TIME_LIMITS = `SET statement_timeout = 0; SET lock_timeout = 0; SELECT set_config(name, '0', false)
  FROM unnest('{idle_in_transaction_session_timeout, idle_session_timeout, transaction_timeout}'::text[]) AS name
  WHERE current_setting(name, true) IS NOT NULL`;

/** The server ends a session that leaves its transaction idle, or whose machine has gone, and so frees its locks. */
export function abandonmentSettings(idleMs: number): string {
  return `SET idle_in_transaction_session_timeout = ${idleMs};
    SET tcp_keepalives_idle = 15; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3`;
}

/** Values are spelled and read alike on every server. The driver reads dates only in the ISO style. */
export const SPELLING_SETTINGS = `SET DateStyle = 'ISO, MDY'; SET IntervalStyle = postgres; SET TimeZone = UTC;
  SET extra_float_digits = 3; SET bytea_output = hex; SET standard_conforming_strings = on; SET array_nulls = on`;

/**
 * A statement that follows a lock sees what was committed before it, and a commit is on disk before anyone is told.
 * Every value of `synchronous_commit` but `off` ensures that, and the others are the operator's to choose. A
 * warning is the only sign that a commit has not waited for the standby.
 */
export const COMMIT_SETTINGS = `SET default_transaction_isolation = 'read committed'; SET client_min_messages = warning;
  SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`;
