import { pause } from "./cancellation.ts";
import type { Setback } from "./failures.ts";
import type { Scope } from "./options.ts";

const FIRST_DELAY_MS = 50;
const MAX_DELAY_MS = 5000;

/** The waits between one call's attempts. Create it at the first failure. */
export class Backoff {
  readonly #scope: Scope;
  readonly #deadline: number;
  #ceilingMs = FIRST_DELAY_MS;

  constructor(scope: Scope) {
    this.#scope = scope;
    this.#deadline = performance.now() + scope.retryForMs;
  }

  /** Waits for the next attempt. Throws the setback where there is no time for one. */
  async wait(setback: Setback): Promise<void> {
    const spareMs = this.#deadline - performance.now() - setback.retryAfterMs;
    if (spareMs <= 0) throw setback;
    // Without jitter, the clients of a node that restarts would all return at the same moment.
    const delayMs = this.#ceilingMs * (0.5 + Math.random() / 2);
    this.#ceilingMs = Math.min(2 * this.#ceilingMs, MAX_DELAY_MS);
    await pause(this.#scope.signals, setback.retryAfterMs + Math.min(delayMs, spareMs));
  }
}
