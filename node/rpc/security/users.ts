import { LRUCache } from "lru-cache";
import { type RpcUser, USERNAME, type UserCache } from "../../config/rpc-users.ts";
import type { Sql } from "../../database/database.ts";
import { Permissions } from "./permissions.ts";

/** A user, with exactly one of the two secrets. */
export interface Account {
  readonly username: string;
  readonly password?: string | undefined;
  readonly passwordHash?: string | undefined;
  readonly permissions: Permissions;
}

/** Where accounts are kept. Names are given in Unicode's form NFC. */
export interface Users {
  /** The account as it is now. */
  load(username: string): Promise<Account | undefined>;
  /** The account as it was lately. */
  recall(username: string): Promise<Account | undefined>;
}

export function usersInConfig(users: readonly RpcUser[]): Users {
  const accounts = new Map<string, Account>(
    users.map((user) => [
      user.username.normalize(),
      { ...user, permissions: new Permissions(user.permissions) },
    ]),
  );
  const load = async (username: string): Promise<Account | undefined> => accounts.get(username);
  return { load, recall: load };
}

const FIND_USER = `
  SELECT password_hash, ARRAY(
    SELECT permission FROM user_roles JOIN roles_permissions USING (role_name) WHERE username = $1 ORDER BY 1
  ) AS permissions
  FROM users WHERE username = $1`;

export function usersInDatabase(sql: Sql, { cacheSeconds, cacheEntries }: UserCache): Users {
  const read = async (username: string): Promise<Account | undefined> => {
    if (!USERNAME.safeParse(username).success) return undefined;
    const [row] = await sql.query<{ password_hash: string; permissions: string[] }>(FIND_USER, [username]);
    return (
      row && { username, passwordHash: row.password_hash, permissions: new Permissions(row.permissions) }
    );
  };
  const cache = new LRUCache<string, Account>({
    max: cacheEntries,
    ttl: cacheSeconds * 1000,
    // Callers that wait for an entry still get it if it is evicted meanwhile.
    ignoreFetchAbort: true,
    fetchMethod: read,
  });
  return {
    async load(username) {
      const account = await read(username);
      if (account === undefined) cache.delete(username);
      else cache.set(username, account);
      return account;
    },
    recall: (username) => cache.fetch(username),
  };
}
