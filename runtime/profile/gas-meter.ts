import { IndentureError } from "../errors.ts";

/** One transaction's gas, shared by the verifier's own steps and all of its contracts. */
export class GasMeter {
  readonly limit: number;
  /** Negative once gas has run out. A running guest holds the true figure, and hands it back at each exit. */
  remaining: number;

  constructor(limit: number) {
    this.limit = limit;
    this.remaining = limit;
  }

  /** Exactly the limit once gas has run out, however far the last charge went past it. */
  get used(): number {
    return this.limit - Math.max(0, this.remaining);
  }

  /** Pays for work that is about to be done. Throws `OUT_OF_GAS`. */
  charge(gas: number, options?: ErrorOptions): void {
    this.remaining -= gas;
    if (this.remaining < 0)
      throw new IndentureError(
        "OUT_OF_GAS",
        `The transaction needs more than its limit of ${this.limit} gas.`,
        options,
      );
  }
}
