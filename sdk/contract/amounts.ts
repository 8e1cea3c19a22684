import { reject } from "./host.ts";

/** A count of a currency's minor units, such as cents. It fits in a signed 64-bit integer. */
export interface Amount {
  readonly quantity: bigint;
  readonly currency: string;
}

/** Refuses mixed currencies, and a result beyond 64 bits. */
export function addAmounts(left: Amount, right: Amount): Amount {
  return { quantity: fitted(left.quantity + quantityIn(left.currency, right)), currency: left.currency };
}

/** The result may be negative. Refuses mixed currencies, and a result beyond 64 bits. */
export function subtractAmounts(left: Amount, right: Amount): Amount {
  return { quantity: fitted(left.quantity - quantityIn(left.currency, right)), currency: left.currency };
}

/** Zero where there are none. Refuses any other currency, and a running total beyond 64 bits. */
export function sumAmounts(amounts: readonly Amount[], currency: string): Amount {
  let quantity = 0n;
  for (const amount of amounts) quantity = fitted(quantity + quantityIn(currency, amount));
  return { quantity, currency };
}

/** -1, 0 or 1, as the left is less, equal or more. Refuses mixed currencies. */
export function compareAmounts(left: Amount, right: Amount): number {
  const other = quantityIn(left.currency, right);
  return left.quantity < other ? -1 : left.quantity > other ? 1 : 0;
}

function quantityIn(currency: string, amount: Amount): bigint {
  if (amount.currency === currency) return amount.quantity;
  return reject(`amounts in ${currency} and ${amount.currency} cannot be mixed`);
}

function fitted(quantity: bigint): bigint {
  if (quantity <= 0x7fffffffffffffffn && quantity >= -0x8000000000000000n) return quantity;
  return reject("a total must fit in a signed 64-bit integer");
}
