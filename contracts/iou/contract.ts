import {
  type Amount,
  compareAmounts,
  groupStates,
  isSignedBy,
  isSignedByAll,
  require,
  subtractAmounts,
  sumAmounts,
  type Transaction,
} from "indenture/contract";
import { cashStates, type Iou, type IouCommand, iouCommand, iouInputs, iouOutputs } from "./generated";

/** One IOU, before and after the transaction. */
interface Change {
  readonly before: Iou | undefined;
  readonly after: Iou | undefined;
}

/** Cash that one lender holds, or is due, from one issuer. */
interface Holding {
  readonly owner: string;
  readonly issuer: string;
  readonly amount: Amount;
}

function verify(tx: Transaction): void {
  const command = iouCommand(tx);
  const changes = groupStates(iouInputs(tx), iouOutputs(tx), ({ data }) => data.id).map(
    ({ inputs, outputs }) => {
      require(inputs.length <= 1 && outputs.length <= 1, "no two IOUs may share an id");
      return { before: inputs[0]?.data, after: outputs[0]?.data };
    },
  );
  if (command.name === "Issue") for (const change of changes) verifyIssue(command, change);
  else if (command.name === "Transfer") for (const change of changes) verifyTransfer(command, change);
  else
    requirePaid(
      tx,
      changes.map((change) => verifySettle(tx, command, change)),
    );
}

function verifyIssue(command: IouCommand, { before, after }: Change): void {
  require(before === undefined && after !== undefined, "an issue must consume no IOU");
  require(after.lender !== after.borrower, "the lender and the borrower must differ");
  require(isSignedByAll(command, [
    after.lender,
    after.borrower,
  ]), "the lender and the borrower must sign an issue");
}

function verifyTransfer(command: IouCommand, { before, after }: Change): void {
  require(before !== undefined && after !== undefined, "a transfer must neither create nor end an IOU");
  require(hasSameTerms(before, after) &&
    before.amount.quantity === after.amount.quantity, "a transfer must change only the lender");
  require(after.lender !== before.lender &&
    after.lender !== after.borrower, "a transfer must be to a third party");
  require(isSignedByAll(command, [
    before.lender,
    after.lender,
  ]), "the old and the new lender must sign a transfer");
}

/** Gives the cash that the lender is due. */
function verifySettle(tx: Transaction, command: IouCommand, { before, after }: Change): Holding {
  require(before !== undefined, "a settlement must create no IOU");
  const { lender, borrower, cashIssuer, cashCode } = before;
  require(after === undefined ||
    (hasSameTerms(before, after) && after.lender === lender), "a settlement must change only the amount");
  const amount = after === undefined ? before.amount : subtractAmounts(before.amount, after.amount);
  require(amount.quantity > 0n, "a settlement must reduce the debt");
  require(isSignedBy(command, borrower), "the borrower must sign a settlement");
  // Only the lender can judge the cash's history, and whether it also pays for something else.
  require(isSignedBy(command, lender), "the lender must sign a settlement");
  require(cashCode === undefined ||
    tx.attachments.some(({ id }) => id === cashCode), "the cash must run the code that the IOU names");
  return { owner: lender, issuer: cashIssuer, amount };
}

/** Debts are added up before they meet the cash, so no coin counts twice. A lender's own coins do not count. */
function requirePaid(tx: Transaction, due: readonly Holding[]): void {
  const [spent, received] = [cashIn(tx.inputs), cashIn(tx.outputs)];
  const owed = new Set(due.map(keyOf));
  const isOwed = (holding: Holding): boolean => owed.has(keyOf(holding));
  for (const { first, inputs, outputs } of groupStates(
    [...due, ...spent.filter(isOwed)],
    received.filter(isOwed),
    keyOf,
  )) {
    const total = (holdings: Holding[]): Amount =>
      sumAmounts(
        holdings.map(({ amount }) => amount),
        first.amount.currency,
      );
    require(compareAmounts(total(outputs), total(inputs)) >=
      0, "the lender must gain what is settled, in cash of the IOU's issuer");
  }
}

/** Anyone can write a `finance.Cash`, so its own limits are not taken on trust. */
function cashIn(states: Transaction["outputs"]): Holding[] {
  return cashStates(states, "finance.Cash", "Cash")
    .map(({ data }) => data)
    .filter(({ amount }) => amount.quantity > 0n);
}

function keyOf({ owner, issuer, amount }: Holding): string {
  return `${owner} ${issuer} ${amount.currency}`;
}

function hasSameTerms(before: Iou, after: Iou): boolean {
  return (
    before.borrower === after.borrower &&
    before.amount.currency === after.amount.currency &&
    before.cashIssuer === after.cashIssuer &&
    before.cashCode === after.cashCode
  );
}

export default { "finance.Iou": { verify } };
