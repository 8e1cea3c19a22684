import {
  Amount,
  contract,
  Group,
  groupStates,
  reject,
  require,
  subtractAmounts,
  sumAmounts,
  Transaction,
  TypedState,
} from "indenture/assembly";
import { Cash, CashCommand, cashCommand, cashInputs, cashOutputs } from "./generated";

type Coin = TypedState<Cash>;

contract("finance.Cash", verify);

function verify(tx: Transaction): void {
  const command = cashCommand(tx);
  const inputs = cashInputs(tx);
  const groups = groupStates<Coin>(inputs, cashOutputs(tx), kindOf);
  if (command.isIssue) verifyIssue(command, groups);
  else if (command.isExit) verifyExit(command, groups);
  else for (let index = 0; index < groups.length; index++) requireConserved(groups[index]);
  for (let index = 0; index < inputs.length; index++) {
    require(command.isSignedBy(inputs[index].data.owner), "the owner of each input must sign");
  }
}

/** Coins of one kind may be exchanged, unit for unit. */
function kindOf(coin: Coin): string {
  const kind = coin.data.issuer.toGroupKey() + coin.data.amount.currency;
  const reference = coin.data.issuerRef;
  return reference === null ? kind : `${kind} ${reference}`;
}

function verifyIssue(command: CashCommand, groups: Group<Coin>[]): void {
  for (let index = 0; index < groups.length; index++) {
    const group = groups[index];
    require(group.inputs.length === 0, "an issue must consume no cash");
    require(command.isSignedBy(group.first.data.issuer), "the issuer must sign an issue");
    // Refuses more than could ever be counted together.
    total(group.outputs, group.first.data.amount.currency);
  }
}

/** The amount may come from several of the issuer's references, but none of them may grow. */
function verifyExit(command: CashCommand, groups: Group<Coin>[]): void {
  const exit = command.asExit();
  const currency = exit.amount.currency;
  require(command.isSignedBy(exit.issuer), "the issuer must sign an exit");
  let remaining = exit.amount.quantity;
  for (let index = 0; index < groups.length; index++) {
    const group = groups[index];
    if (group.first.data.issuer !== exit.issuer || group.first.data.amount.currency !== currency) {
      requireConserved(group);
      continue;
    }
    const removed = subtractAmounts(total(group.inputs, currency), total(group.outputs, currency)).quantity;
    require(removed >= 0, "an exit must create no cash");
    require(removed <= remaining, "an exit must remove no more than its amount");
    remaining -= removed;
  }
  require(remaining === 0, "an exit must remove all of its amount");
}

function requireConserved(group: Group<Coin>): void {
  const currency = group.first.data.amount.currency;
  const consumed = total(group.inputs, currency).quantity;
  const created = total(group.outputs, currency).quantity;
  if (consumed === created) return;
  reject(
    `cash must be conserved for each issuer, reference and currency: ${consumed} ${currency} in, ${created} out`,
  );
}

function total(coins: Coin[], currency: string): Amount {
  const amounts = coins.map<Amount>((coin: Coin) => coin.data.amount);
  return sumAmounts(amounts, currency);
}
