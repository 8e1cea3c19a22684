import { itemAt } from "../../runtime/errors.ts";

/** A seeded source of choices, the same on every engine. It is no source of secrets. */
export class Random {
  #state: number;

  /** Each `stream` of a seed is a sequence of its own. */
  constructor(seed: number, stream = 0) {
    this.#state = scramble(scramble(scramble(seed >>> 0) ^ Math.floor(seed / 2 ** 32)) ^ stream);
  }

  /** From 0 to `limit - 1`. */
  below(limit: number): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    return Math.floor((scramble(this.#state) / 2 ** 32) * limit);
  }

  oneIn(count: number): boolean {
    return this.below(count) === 0;
  }

  /** The list must not be empty. */
  pick<T>(items: readonly T[]): T {
    return itemAt(items, this.below(items.length));
  }
}

/** MurmurHash3's finaliser: each bit of the input moves half the bits of the result. */
function scramble(input: number): number {
  const first = Math.imul(input ^ (input >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return (second ^ (second >>> 16)) >>> 0;
}
