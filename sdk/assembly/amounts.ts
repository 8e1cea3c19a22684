import { reject, require } from "./report";

const OVERFLOW = "a total must fit in a signed 64-bit integer";

/** A count of a currency's minor units, such as cents. */
@final
export class Amount {
  constructor(
    readonly quantity: i64,
    readonly currency: string,
  ) {}
}

/** Refuses mixed currencies, and a result beyond 64 bits. */
export function addAmounts(left: Amount, right: Amount): Amount {
  return new Amount(add(left.quantity, quantityIn(left.currency, right)), left.currency);
}

/** The result may be negative. Refuses mixed currencies, and a result beyond 64 bits. */
export function subtractAmounts(left: Amount, right: Amount): Amount {
  const other = quantityIn(left.currency, right);
  const difference = left.quantity - other;
  require(((left.quantity ^ other) & (left.quantity ^ difference)) >= 0, OVERFLOW);
  return new Amount(difference, left.currency);
}

/** Zero where there are none. Refuses any other currency, and a running total beyond 64 bits. */
export function sumAmounts(amounts: Amount[], currency: string): Amount {
  let quantity: i64 = 0;
  for (let index = 0; index < amounts.length; index++)
    quantity = add(quantity, quantityIn(currency, amounts[index]));
  return new Amount(quantity, currency);
}

/** -1, 0 or 1, as the left is less, equal or more. Refuses mixed currencies. */
export function compareAmounts(left: Amount, right: Amount): i32 {
  const other = quantityIn(left.currency, right);
  return i32(left.quantity > other) - i32(left.quantity < other);
}

function quantityIn(currency: string, amount: Amount): i64 {
  if (amount.currency !== currency) reject(`amounts in ${currency} and ${amount.currency} cannot be mixed`);
  return amount.quantity;
}

/** A sum has wrapped exactly when its sign differs from that of both terms. */
function add(left: i64, right: i64): i64 {
  const sum = left + right;
  require(((left ^ sum) & (right ^ sum)) >= 0, OVERFLOW);
  return sum;
}
