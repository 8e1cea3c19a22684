import { Key, Kind, ofContract, require, State, Value } from "indenture/assembly";

export const CASH = "finance.Cash";

const CASH_FIELDS: StaticArray<string> = ["owner", "amount", "issuer", "issuerRef"];
const AMOUNT_FIELDS: StaticArray<string> = ["currency", "quantity"];

/** A positive number of a currency's minor units, such as cents. */
export class Amount {
  readonly quantity: i64;
  readonly currency: string;

  constructor(value: Value) {
    const fields = value.asRecord(AMOUNT_FIELDS);
    const quantity = fields.get("quantity").asI64();
    const currency = fields.get("currency").asText();
    require(quantity > 0, "a quantity must be positive");
    require(isCurrencyCode(currency), "a currency must be three capital letters, such as USD");
    this.quantity = quantity;
    this.currency = currency;
  }
}

/** The owner's claim on the issuer for an amount. */
export class Cash {
  readonly amount: Amount;
  readonly issuer: Key;
  /** The issuer's own label, such as an account: text, or null. */
  readonly issuerRef: Value;
  readonly owner: Key;

  constructor(state: State) {
    require(state.hasType("Cash"), "a cash state must have the type Cash");
    const data = state.data.asRecord(CASH_FIELDS);
    const owner = data.get("owner").asKey();
    const participants = state.participants;
    require(participants.length === 1 && participants[0] === owner, "the owner must be the only participant");
    const issuerRef = data.optional("issuerRef");
    if (!issuerRef.isNull && issuerRef.kind !== Kind.Text) issuerRef.reject("must be text");
    this.amount = new Amount(data.get("amount"));
    this.issuer = data.get("issuer").asKey();
    this.issuerRef = issuerRef;
    this.owner = owner;
  }
}

export function readCash(states: State[]): Cash[] {
  return ofContract(states, CASH).map<Cash>((state: State) => new Cash(state));
}

/** Coins of one kind may be exchanged, unit for unit. */
export function kindOf(cash: Cash): string {
  const kind = cash.issuer.toGroupKey() + cash.amount.currency;
  return cash.issuerRef.isNull ? kind : `${kind} ${cash.issuerRef.asText()}`;
}

export function total(coins: Cash[]): i64 {
  let sum: i64 = 0;
  for (let index = 0; index < coins.length; index++) {
    const quantity = coins[index].amount.quantity;
    require(quantity <= i64.MAX_VALUE - sum, "a total must fit in a signed 64-bit integer");
    sum += quantity;
  }
  return sum;
}

function isCurrencyCode(text: string): bool {
  for (let index = 0; index < text.length; index++) {
    if (text.charCodeAt(index) < 0x41 || text.charCodeAt(index) > 0x5a) return false;
  }
  return text.length === 3;
}
