import { codeOf } from "../../runtime/errors.ts";
import type { Troubles } from "../monitoring/troubles.ts";

const CODE = "DATABASE_UNAVAILABLE";
/** A failure is no outage while other work has succeeded this lately. The lease is renewed more often. */
const GRACE_MS = 2000;

/** Keeps a blocking trouble standing while the node's own work is held up, or none of it succeeds. */
export class Outage {
  readonly #troubles: Troubles;
  readonly #stalled = new Set<object>();
  #succeededMs = performance.now();

  constructor(troubles: Troubles) {
    this.#troubles = troubles;
  }

  /** It lasts until the work on that connection ends. */
  stalled(connection: object, reason: string): void {
    this.#stalled.add(connection);
    this.#raise(`The node cannot use its database: ${reason}.`);
  }

  succeeded(connection: object): void {
    this.#stalled.delete(connection);
    this.#succeededMs = performance.now();
    if (this.#stalled.size === 0) this.#troubles.clear(CODE);
  }

  failed(connection: object | undefined, error: unknown): void {
    if (connection !== undefined) this.#stalled.delete(connection);
    if (codeOf(error) === CODE && performance.now() - this.#succeededMs > GRACE_MS)
      this.#raise("The node cannot use its database. The log has the reason.", error);
  }

  #raise(message: string, cause?: unknown): void {
    this.#troubles.raise({ code: CODE, message, isBlocking: true }, cause);
  }
}
