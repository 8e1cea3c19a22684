import { createHash, createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import type { Sql } from "../../database/database.ts";
import type { Account, Users } from "./users.ts";

/** A working day. Use does not extend it. */
export const SESSION_SECONDS = 12 * 60 * 60;
/** One more ends the user's oldest, so that nobody can push out another's. */
const MAX_SESSIONS_PER_USER = 20;

/** One that ends later than a new one would was opened while the clock was fast, and has no known age. */
const IS_LIVE = `expires_at > now() AND expires_at <= now() + make_interval(secs => ${SESSION_SECONDS + 60})`;
const INSERT = `INSERT INTO sessions (digest, username, password_check, expires_at)
  VALUES ($1, $2, $3, now() + make_interval(secs => ${SESSION_SECONDS}))`;
const PRUNE = `DELETE FROM sessions WHERE NOT (${IS_LIVE}) OR digest IN (
  SELECT digest FROM sessions WHERE username = $1 AND ${IS_LIVE}
  ORDER BY expires_at DESC OFFSET ${MAX_SESSIONS_PER_USER})`;
const FIND = `SELECT username, password_check FROM sessions WHERE digest = $1 AND ${IS_LIVE}`;

/** Logins from browsers. The table holds nothing that would let its reader log in, or guess at a password. */
export class Sessions {
  readonly #sql: Sql;
  readonly #users: Users;

  constructor(sql: Sql, users: Users) {
    this.#sql = sql;
    this.#users = users;
  }

  /** Gives the new session's token. */
  async open(account: Account): Promise<string> {
    const token = randomBytes(32).toString("base64url");
    await this.#sql.query(INSERT, [digestOf(token), account.username, passwordCheck(token, account)]);
    await this.#sql.query(PRUNE, [account.username]);
    return token;
  }

  /** The account as it is now, unless the session has ended. */
  async accountOf(token: string): Promise<Account | undefined> {
    const [row] = await this.#sql.query<{ username: string; password_check: Buffer }>(FIND, [
      digestOf(token),
    ]);
    if (row === undefined) return undefined;
    const account = await this.#users.load(row.username.normalize());
    if (account !== undefined && timingSafeEqual(row.password_check, passwordCheck(token, account)))
      return account;
    await this.end(token);
    return undefined;
  }

  async end(token: string): Promise<void> {
    await this.#sql.query("DELETE FROM sessions WHERE digest = $1", [digestOf(token)]);
  }
}

function digestOf(token: string): Buffer {
  return createHash("sha256").update(token).digest();
}

function passwordCheck(token: string, { password, passwordHash }: Account): Buffer {
  return createHmac("sha256", token)
    .update(JSON.stringify([password, passwordHash]))
    .digest();
}
