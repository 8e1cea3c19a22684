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
  else {
    const due = changes.map((change) => verifySettle(tx, command, change));
    requirePaid(tx, due);
  }
}

function verifyIssue(command: IouCommand, { before, after }: Change): void {
  require(before === undefined && after !== undefined, "an issue must consume no IOU");
  require(after.lender !== after.borrower, "the lender and the borrower must differ");
  const parties = [after.lender, after.borrower];
  require(isSignedByAll(command, parties), "the lender and the borrower must sign an issue");
}

function verifyTransfer(command: IouCommand, { before, after }: Change): void {
  require(before !== undefined && after !== undefined, "a transfer must neither create nor end an IOU");
  const isSameDebt = hasSameTerms(before, after) && before.amount.quantity === after.amount.quantity;
  require(isSameDebt, "a transfer must change only the lender");
  require(![before.lender, before.borrower].includes(after.lender), "a transfer must be to a third party");
  const lenders = [before.lender, after.lender];
  require(isSignedByAll(command, lenders), "the old and the new lender must sign a transfer");
}

/** Gives the cash that the lender is due. */
function verifySettle(tx: Transaction, command: IouCommand, { before, after }: Change): Holding {
  require(before !== undefined, "a settlement must create no IOU");
  const { lender, borrower, cashIssuer, cashCode } = before;
  const isSameDebt = after === undefined || (hasSameTerms(before, after) && after.lender === lender);
  require(isSameDebt, "a settlement must change only the amount");
  const amount = after === undefined ? before.amount : subtractAmounts(before.amount, after.amount);
  require(amount.quantity > 0n, "a settlement must reduce the debt");
  require(isSignedBy(command, borrower), "the borrower must sign a settlement");
  // Only the lender can judge the cash's history, and whether it also pays for something else.
  require(isSignedBy(command, lender), "the lender must sign a settlement");
  const isNamedCash = cashCode === undefined || tx.attachments.some(({ id }) => id === cashCode);
  require(isNamedCash, "the cash must run the code that the IOU names");
  return { owner: lender, issuer: cashIssuer, amount };
}

/** Debts are added up before they meet the cash, so no coin counts twice. A lender's own coins do not count. */
function requirePaid(tx: Transaction, due: readonly Holding[]): void {
  const owed = new Set(due.map(keyOf));
  const isOwed = (holding: Holding): boolean => owed.has(keyOf(holding));
  // An encumbered coin can be spent only along with another state, which the borrower may control.
  const free = tx.outputs.filter(({ encumbrance }) => encumbrance === null);
  const needed = [...due, ...cashIn(tx.inputs).filter(isOwed)];
  for (const { first, inputs, outputs } of groupStates(needed, cashIn(free).filter(isOwed), keyOf)) {
    const { currency } = first.amount;
    const isPaid = compareAmounts(total(outputs, currency), total(inputs, currency)) >= 0;
    require(isPaid, "the lender must gain what is settled, in cash of the IOU's issuer");
  }
}

function total(holdings: readonly Holding[], currency: string): Amount {
  const amounts = holdings.map(({ amount }) => amount);
  return sumAmounts(amounts, currency);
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
