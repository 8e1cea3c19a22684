/** Whether a row of `vault_states` has a lock that has not expired. Never NULL. */
export const LOCKED = "(lock_id IS NOT NULL AND (lock_expires_at IS NULL OR lock_expires_at > now()))";

/** The opposite of `LOCKED`. */
export const IS_FREE = `(NOT ${LOCKED})`;

/** What `SET` takes to end a lock. */
export const UNLOCK = "lock_id = NULL, locked_at = NULL, lock_expires_at = NULL";

/** A lock lost in a crash of the database costs a conflict at the notary at worst, so it need not wait for the disk. */
export const NO_FLUSH = "SET LOCAL synchronous_commit = off";
