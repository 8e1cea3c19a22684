import { IndentureError } from "../../../runtime/errors.ts";

const MAX_WAITING = 4096;
/** Nothing announces an expiry, or what another process does. */
const FIRST_POLL_MS = 200;
/** Those behind look too, so that a large payment cannot keep small ones from coins that it has no use for. */
const LATER_POLL_MS = 2000;

/** A place in a line. */
export interface Place {
  /** Resolves when it is worth looking again, after `limitMs` at most, or on abort. */
  pause(limitMs: number, signal?: AbortSignal): Promise<void>;
  leave(): void;
}

/** Lines of selections that wait for the same coins. News wakes only the first of each. */
export class WaitingLines {
  readonly #lines = new Map<string, Set<() => void>>();
  #count = 0;

  wake(): void {
    for (const [first] of this.#lines.values()) first?.();
  }

  /** Throws `NODE_BUSY` where too many wait. */
  join(name: string): Place {
    if (this.#count >= MAX_WAITING)
      throw new IndentureError("NODE_BUSY", "Too many payments wait for coins. Try again shortly.");
    const line = this.#lines.get(name) ?? new Set();
    // News may have come between the caller's last look and now.
    let hasNews = line.size === 0;
    let resume: (() => void) | undefined;
    const wake = (): void => {
      hasNews = true;
      resume?.();
    };
    this.#lines.set(name, line.add(wake));
    this.#count++;
    const first = (): (() => void) | undefined => line.values().next().value;
    return {
      async pause(limitMs, signal) {
        if (!hasNews && !signal?.aborted) {
          const timer = setTimeout(wake, Math.min(limitMs, first() === wake ? FIRST_POLL_MS : LATER_POLL_MS));
          signal?.addEventListener("abort", wake);
          await new Promise<void>((resolve) => {
            resume = resolve;
          });
          clearTimeout(timer);
          signal?.removeEventListener("abort", wake);
        }
        hasNews = false;
      },
      leave: () => {
        const wasFirst = first() === wake;
        line.delete(wake);
        this.#count--;
        if (line.size === 0) this.#lines.delete(name);
        else if (wasFirst) first()?.();
      },
    };
  }
}
