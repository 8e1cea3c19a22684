/** The settings in which a connection does not trust the server's defaults. */

/** Values are spelled and read alike on every server. The driver reads dates only in the ISO style. */
export const SPELLING_SETTINGS = `SET DateStyle = 'ISO, MDY'; SET IntervalStyle = postgres; SET TimeZone = UTC;
  SET extra_float_digits = 3; SET bytea_output = hex; SET standard_conforming_strings = on; SET array_nulls = on`;

/**
 * A statement that follows a lock sees what was committed before it, and a commit is on disk before anyone is told.
 * Every value of `synchronous_commit` but `off` ensures that, and the others are the operator's to choose.
 */
export const COMMIT_SETTINGS = `SET default_transaction_isolation = 'read committed';
  SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`;
