/** All that a seed decides ahead of a run. */
import { itemAt } from "../../runtime/errors.ts";
import { Random } from "../../sdk/fuzz/random.ts";
import { KINDS, type Kind } from "./member/misdeeds.ts";

export const PAYERS = ["Alice", "Bob"];
export const NOTARY = "Notary";
export const HONEST = [...PAYERS, NOTARY];
export const MEMBER = "Mallory";

const PAYMENTS = 40;
export const PAYMENTS_AT_ONCE = 16;
/** For each payer. They are fewer than the payments under way, which so compete for coins and spend each other's change. */
export const COINS = 6;
export const COIN_DOLLARS = 1000;
/** For each payer. */
export const ORDERS = 12;

export interface Payment {
  readonly clientId: string;
  readonly from: string;
  readonly to: string;
  readonly dollars: number;
}

/** Something that happens to a node once `after` payments have finished. */
export interface Event {
  readonly after: number;
  readonly node: string;
}

export interface Plan {
  readonly isNotaryValidating: boolean;
  readonly payments: readonly Payment[];
  /** One of each honest node, in order. */
  readonly restarts: readonly Event[];
  /** One of each kind. */
  readonly misdeeds: readonly (Event & { readonly kind: Kind; readonly isFullSize: boolean })[];
}

export function planOf(seed: number): Plan {
  const random = new Random(seed);
  const moment = (): number => random.below(PAYMENTS - PAYMENTS_AT_ONCE);
  const first = random.below(HONEST.length);
  const fullSize = random.oneIn(2) ? random.pick(KINDS) : undefined;
  return {
    isNotaryValidating: fullSize === "denseAtNotary" || random.oneIn(4),
    payments: Array.from({ length: PAYMENTS }, (_, index) => ({
      clientId: `payment-${index}`,
      ...(random.oneIn(3) ? { from: "Bob", to: "Alice" } : { from: "Alice", to: "Bob" }),
      dollars: 1 + random.below(99),
    })),
    restarts: HONEST.map(() => 1 + moment())
      .sort((left, right) => left - right)
      .map((after, index) => ({ after, node: itemAt(HONEST, (first + index) % HONEST.length) })),
    misdeeds: KINDS.map((kind) => ({
      kind,
      after: moment(),
      node: random.pick(PAYERS),
      isFullSize: kind === fullSize,
    })),
  };
}
