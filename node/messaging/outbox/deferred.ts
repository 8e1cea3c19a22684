import type { Refusal } from "./batch.ts";

/** A peer words its own reasons. Any further ones share a line. */
const MAX_REASONS = 8;

/**
 * The ids of the messages that a peer has put off. Each reason has its own line, so a message that was put off for
 * a moment does not queue behind thousands that wait for a responder.
 */
export class Deferred {
  /** In each line, the one that has waited longest comes first. */
  readonly #lines = new Map<string, Set<string>>();

  get size(): number {
    return [...this.#lines.values()].reduce((sum, line) => sum + line.size, 0);
  }

  has(id: string): boolean {
    for (const line of this.#lines.values()) if (line.has(id)) return true;
    return false;
  }

  add(id: string, { code, message }: Refusal): void {
    const own = `${code} ${message}`;
    const reason = this.#lines.has(own) || this.#lines.size < MAX_REASONS ? own : "";
    this.#lines.set(reason, (this.#lines.get(reason) ?? new Set<string>()).add(id));
  }

  /** Up to `count` from the front, with the lines taking turns. */
  next(count: number): string[] {
    const lines = [...this.#lines.values()].map((line) => line.values());
    const ids: string[] = [];
    for (let turn = 0; turn < count && ids.length < count; turn++)
      for (const line of lines) {
        const front = line.next();
        if (!front.done) ids.push(front.value);
      }
    return ids.slice(0, count);
  }

  delete(id: string): void {
    for (const [reason, line] of this.#lines)
      if (line.delete(id) && line.size === 0) this.#lines.delete(reason);
  }

  clear(): void {
    this.#lines.clear();
  }
}
