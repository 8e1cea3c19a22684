import { LRUCache } from "lru-cache";
import { IndentureError } from "../../../runtime/errors.ts";

export const WINDOW_MS = 60_000;
/** Failed logins in one window. */
const MAX_FOR_USER_AT_ADDRESS = 10;
const MAX_AT_ADDRESS = 50;
const MAX_FOR_USER = 100;
/** Each failure costs a hash, so one window cannot make this many. */
const MAX_COUNTERS = 30_000;
const MAX_NAME_LENGTH = 512;

/** A refusal to check a password yet. */
export class TooManyLogins extends IndentureError {
  readonly retryAfterSeconds: number;

  constructor(retryAfterSeconds: number) {
    super("TOO_MANY_LOGINS", `Too many logins have failed. Try again in ${retryAfterSeconds} seconds.`);
    this.retryAfterSeconds = retryAfterSeconds;
  }
}

/** Counts failed logins, in windows that open at the first failure. */
export class LoginLimits {
  readonly #counters = new LRUCache<string, { failures: number; readonly endsMs: number }>({
    max: MAX_COUNTERS,
  });
  readonly #nowMs: () => number;

  constructor(nowMs = (): number => performance.now()) {
    this.#nowMs = nowMs;
  }

  /**
   * Counts an attempt as failed before it is checked, so that guesses sent together are bounded too. Returns the
   * function that takes it back. Throws `TooManyLogins`.
   */
  charge(address: string, username: string): () => void {
    const nowMs = this.#nowMs();
    const name = username.slice(0, MAX_NAME_LENGTH);
    const scopes = [
      { key: JSON.stringify([address, name]), limit: MAX_FOR_USER_AT_ADDRESS },
      { key: JSON.stringify([address, null]), limit: MAX_AT_ADDRESS },
      { key: JSON.stringify([null, name]), limit: MAX_FOR_USER },
    ].map((scope) => {
      const found = this.#counters.get(scope.key);
      const counter = found && found.endsMs > nowMs ? found : { failures: 0, endsMs: nowMs + WINDOW_MS };
      return { ...scope, counter };
    });
    const ends = scopes.filter((it) => it.counter.failures >= it.limit).map((it) => it.counter.endsMs);
    if (ends.length > 0) throw new TooManyLogins(Math.ceil((Math.max(...ends) - nowMs) / 1000));
    for (const { key, counter } of scopes) {
      counter.failures++;
      this.#counters.set(key, counter);
    }
    return () => {
      for (const { key, counter } of scopes) {
        if (--counter.failures === 0 && this.#counters.peek(key) === counter) this.#counters.delete(key);
      }
    };
  }
}
