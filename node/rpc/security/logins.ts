import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import { LRUCache } from "lru-cache";
import { IndentureError } from "../../../runtime/errors.ts";
import { LoginLimits } from "./login-limits.ts";
import { PasswordChecker } from "./passwords.ts";
import type { Account, Users } from "./users.ts";

const MAX_REMEMBERED = 10_000;

/** A name and a password, and where they came from. */
export interface Attempt {
  readonly username: string;
  readonly password: string;
  readonly address: string;
}

/** A wrong name or password. The caller is not told which. */
export class LoginFailed extends IndentureError {
  /** Null unless the user exists: an unknown name is often a password typed in the wrong place. */
  readonly username: string | null;

  constructor(username: string | null) {
    super("LOGIN_FAILED", "The user name or the password is wrong.");
    this.username = username;
  }
}

/** Turns passwords into accounts, paying for a hash once per user and address. */
export class Logins {
  readonly #users: Users;
  readonly #key = randomBytes(32);
  readonly #limits = new LoginLimits();
  readonly #checker = new PasswordChecker();
  /** From an attempt's digest to the hash that it matched, so that a change of password forgets it. */
  readonly #verified = new LRUCache<string, { readonly passwordHash: string | undefined }>({
    max: MAX_REMEMBERED,
  });
  readonly #checking = new Map<string, Promise<Account>>();

  constructor(users: Users) {
    this.#users = users;
  }

  /** Throws `LoginFailed`, `TooManyLogins` or `NODE_BUSY`. */
  async logIn(given: Attempt): Promise<Account> {
    const attempt = { ...given, username: given.username.normalize(), password: given.password.normalize() };
    const { address, username, password } = attempt;
    // A remembered login passes the limits. Without the address, anybody over them could go on guessing at it.
    const digest = this.#digest(JSON.stringify([address, username, password])).toString("base64");
    const remembered = this.#verified.get(digest);
    if (remembered !== undefined) {
      const account = await this.#users.recall(username);
      if (account !== undefined && account.passwordHash === remembered.passwordHash) return account;
      this.#verified.delete(digest);
    }
    let check = this.#checking.get(digest);
    if (check === undefined) {
      check = this.#check(attempt, digest).finally(() => this.#checking.delete(digest));
      this.#checking.set(digest, check);
    }
    return check;
  }

  /** An account that has logged in, as it was lately. No password is tried, so a failure counts against no limit. */
  async confirm({ username, passwordHash }: Account): Promise<Account> {
    const account = await this.#users.recall(username.normalize());
    if (account !== undefined && account.passwordHash === passwordHash) return account;
    throw new LoginFailed(username);
  }

  async #check({ address, username, password }: Attempt, digest: string): Promise<Account> {
    const refund = this.#limits.charge(address, username);
    try {
      const account = await this.#users.load(username);
      if (!(await this.#matches(password, account)) || account === undefined)
        throw new LoginFailed(account?.username ?? null);
      refund();
      this.#verified.set(digest, { passwordHash: account.passwordHash });
      return account;
    } catch (error) {
      if (!(error instanceof LoginFailed)) refund();
      throw error;
    }
  }

  async #matches(password: string, account: Account | undefined): Promise<boolean> {
    const plain = account?.password?.normalize();
    if (plain !== undefined && timingSafeEqual(this.#digest(plain), this.#digest(password))) return true;
    return this.#checker.matches(password, account?.passwordHash);
  }

  #digest(text: string): Buffer {
    return createHmac("sha256", this.#key).update(text).digest();
  }
}
