import { OUTBOX_LIMITS } from "./limits.ts";

/** Waits twice as long after each setback. Setbacks during one wait count once. */
export class RetryTimer {
  readonly #onDue: () => void;
  #setbacks = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(onDue: () => void) {
    this.#onDue = onDue;
  }

  get setbacks(): number {
    return this.#setbacks;
  }

  get isWaiting(): boolean {
    return this.#timer !== undefined;
  }

  /** Starts a wait, unless one is under way. */
  backOff(longestMs: number = OUTBOX_LIMITS.longestRetryMs): void {
    if (this.isWaiting) return;
    const limitMs = Math.min(longestMs, OUTBOX_LIMITS.firstRetryMs * 2 ** this.#setbacks++);
    const end = (): void => {
      this.#timer = undefined;
      this.#onDue();
    };
    this.#timer = setTimeout(end, limitMs * (0.5 + Math.random() / 2)).unref();
  }

  /** Forgets the setbacks, and drops any wait without calling back. */
  reset(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#setbacks = 0;
  }
}
