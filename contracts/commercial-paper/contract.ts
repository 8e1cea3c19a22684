import {
  BusinessCalendar,
  type Command,
  type Contract,
  files,
  Instant,
  isFulfilledBy,
  isMap,
  isSignedBy,
  ofContract,
  require,
  type State,
  singleCommand,
  type Transaction,
} from "indenture/contract";
import { type Paper, readPaper } from "./paper.ts";

const PAPER = "finance.CommercialPaper";
const CALENDAR = "holidays.csv";

function verify(tx: Transaction): void {
  const command = singleCommand(tx, PAPER);
  const inputs = ofContract(tx.inputs, PAPER).map(readPaper);
  const outputs = ofContract(tx.outputs, PAPER).map(readPaper);
  require(inputs.every(({ owner }) => isSignedBy(command, owner)), "the owner of each input must sign");
  if (command.name === "Issue") {
    require(inputs.length === 0, "an issue must consume no paper");
    verifyIssue(tx, command, outputs);
  } else if (command.name === "Move") {
    require(inputs.length === outputs.length, "a move must create as many papers as it consumes");
    require(inputs.map(termsOf).sort().join() ===
      outputs.map(termsOf).sort().join(), "a move must change only the owner");
  } else {
    require(command.name === "Redeem", "the command must be Issue, Move or Redeem");
    // One at a time, so that no payment counts twice.
    const [paper, another] = inputs;
    require(paper !== undefined &&
      another === undefined &&
      outputs.length === 0, "a redemption must consume one paper and create none");
    verifyRedemption(tx, paper);
  }
}

function verifyIssue(tx: Transaction, command: Command, papers: Paper[]): void {
  // The creator chooses the attachments and the file constraints, so look at who signed the file that is read.
  const attachment = files.supplier(CALENDAR);
  require(attachment !== undefined, "holidays.csv must be attached");
  const signers = tx.attachments[attachment]?.signers ?? [];
  require(papers.every(({ calendarSigner }) =>
    isFulfilledBy(calendarSigner, signers),
  ), "the calendar must be signed by the party that the paper names");
  const calendar = BusinessCalendar.read(CALENDAR, { attachment });
  const until = tx.timeWindow?.until;
  for (const paper of papers) {
    const { maturity } = paper;
    require(isSignedBy(command, paper.issuer), "the issuer must sign an issue");
    require(calendar.isBusinessDay(maturity), "maturity must be a business day");
    require(!!until &&
      Instant.parse(until).compareTo(Instant.startOf(maturity.plusDays(1))) <=
        0, "an issue needs a time window that ends by the day of maturity");
  }
}

function verifyRedemption(tx: Transaction, paper: Paper): void {
  const from = tx.timeWindow?.from;
  require(!!from &&
    Instant.parse(from).date.compareTo(paper.maturity) >=
      0, "a redemption needs a time window that starts at maturity or later");
  require(cashHeld(tx.outputs, paper) - cashHeld(tx.inputs, paper) >=
    paper.faceValue.quantity, "the owner must gain the face value, in cash of the named issuer");
}

function termsOf({ issuer, faceValue, cashIssuer, maturity, calendarSigner }: Paper): string {
  return `${issuer} ${faceValue.quantity} ${faceValue.currency} ${cashIssuer} ${maturity} ${calendarSigner}`;
}

/** What the paper's owner holds among these states, of the cash that the paper pays. */
function cashHeld(states: readonly State[], paper: Paper): bigint {
  let total = 0n;
  for (const { data } of ofContract(states, "finance.Cash")) {
    if (!isMap(data) || data.owner !== paper.owner || data.issuer !== paper.cashIssuer) continue;
    const { amount } = data;
    if (isMap(amount) && amount.currency === paper.faceValue.currency && typeof amount.quantity === "bigint")
      total += amount.quantity;
  }
  return total;
}

export default { [PAPER]: { verify } satisfies Contract };
