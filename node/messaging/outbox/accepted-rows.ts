import { OUTBOX_LIMITS } from "./limits.ts";

/** Rows whose messages have arrived. Deleting one is never urgent: a crash before it only repeats the message. */
export class AcceptedRows {
  readonly #ids = new Set<string>();
  readonly #onOverdue: () => void;
  #timer: NodeJS.Timeout | undefined;

  /** `onOverdue` is called where no commit has taken the rows along in time. */
  constructor(onOverdue: () => void) {
    this.#onOverdue = onOverdue;
  }

  get ids(): string[] {
    return [...this.#ids];
  }

  has(id: string): boolean {
    return this.#ids.has(id);
  }

  add(id: string): void {
    this.#ids.add(id);
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      if (this.#ids.size > 0) this.#onOverdue();
    }, OUTBOX_LIMITS.deletionMs).unref();
  }

  /** Call it once their deletion is on disk. */
  forget(ids: readonly string[]): void {
    for (const id of ids) this.#ids.delete(id);
  }

  close(): void {
    clearTimeout(this.#timer);
  }
}
