import type { Hash } from "../../runtime/crypto/hash.ts";
import { PIECES } from "./limits.ts";
import type { Ancestor } from "./order.ts";
import type { Wanted } from "./tickets.ts";

/** The transactions of one fetch, from when they are first named until they are recorded. */
export interface Backlog {
  /** How many have been fetched. */
  readonly fetchedCount: number;
  /** How many have been named, the fetched ones included. */
  readonly namedCount: number;
  /** Notes what has arrived, and what is wanted besides. Repeats of earlier calls are ignored. */
  add(fetched: readonly Ancestor[], wanted: readonly Wanted[]): Promise<void>;
  /** One request's worth of what has not arrived. */
  nextWanted(): Promise<readonly Wanted[]>;
}

/** The backlog of a short history. */
export class MemoryBacklog implements Backlog {
  readonly fetched = new Map<Hash, Ancestor>();
  readonly wanted = new Map<Hash, Wanted>();

  get fetchedCount(): number {
    return this.fetched.size;
  }

  get namedCount(): number {
    return this.fetched.size + this.wanted.size;
  }

  async add(fetched: readonly Ancestor[], wanted: readonly Wanted[]): Promise<void> {
    for (const ancestor of fetched) {
      this.fetched.set(ancestor.id, ancestor);
      this.wanted.delete(ancestor.id);
    }
    for (const each of wanted) if (!this.fetched.has(each.id)) this.wanted.set(each.id, each);
  }

  async nextWanted(): Promise<readonly Wanted[]> {
    return [...this.wanted.values()].slice(0, PIECES.asked);
  }
}
