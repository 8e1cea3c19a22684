import {
  type Amount,
  type Group,
  groupStates,
  isSignedBy,
  reject,
  require,
  type State,
  subtractAmounts,
  sumAmounts,
  type Transaction,
} from "indenture/contract";
import { type Cash, type CashCommand, cashCommand, cashInputs, cashOutputs } from "./generated";

type Coin = State<Cash>;

function verify(tx: Transaction): void {
  const command = cashCommand(tx);
  const inputs = cashInputs(tx);
  const groups = groupStates(inputs, cashOutputs(tx), kindOf);
  if (command.name === "Issue") verifyIssue(command, groups);
  else if (command.name === "Exit") verifyExit(command, groups);
  else groups.forEach(requireConserved);
  for (const { data } of inputs)
    require(isSignedBy(command, data.owner), "the owner of each input must sign");
}

/** Coins of one kind may be exchanged, unit for unit. */
function kindOf({ data: { issuer, amount, issuerRef } }: Coin): string {
  const kind = issuer + amount.currency;
  return issuerRef === undefined ? kind : `${kind} ${issuerRef}`;
}

function verifyIssue(command: CashCommand, groups: Group<Coin>[]): void {
  for (const { first, inputs, outputs } of groups) {
    require(inputs.length === 0, "an issue must consume no cash");
    require(isSignedBy(command, first.data.issuer), "the issuer must sign an issue");
    // Refuses more than could ever be counted together.
    total(outputs, first.data.amount.currency);
  }
}

/** The amount may come from several of the issuer's references, but none of them may grow. */
function verifyExit(command: CashCommand & { name: "Exit" }, groups: Group<Coin>[]): void {
  const { issuer, amount } = command.data;
  require(isSignedBy(command, issuer), "the issuer must sign an exit");
  let remaining = amount.quantity;
  for (const group of groups) {
    if (group.first.data.issuer !== issuer || group.first.data.amount.currency !== amount.currency) {
      requireConserved(group);
      continue;
    }
    const removed = subtractAmounts(
      total(group.inputs, amount.currency),
      total(group.outputs, amount.currency),
    ).quantity;
    require(removed >= 0n, "an exit must create no cash");
    require(removed <= remaining, "an exit must remove no more than its amount");
    remaining -= removed;
  }
  require(remaining === 0n, "an exit must remove all of its amount");
}

function requireConserved({ first, inputs, outputs }: Group<Coin>): void {
  const { currency } = first.data.amount;
  const consumed = total(inputs, currency).quantity;
  const created = total(outputs, currency).quantity;
  if (consumed === created) return;
  reject(
    `cash must be conserved for each issuer, reference and currency: ${consumed} ${currency} in, ${created} out`,
  );
}

function total(coins: readonly Coin[], currency: string): Amount {
  const amounts = coins.map((coin) => coin.data.amount);
  return sumAmounts(amounts, currency);
}

export default { "finance.Cash": { verify } };
