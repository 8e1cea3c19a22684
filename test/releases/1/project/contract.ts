import {
  BusinessCalendar,
  files,
  Instant,
  isFulfilledBy,
  isSignedBy,
  require,
  type State,
  type Transaction,
} from "indenture/contract";
import {
  type CommercialPaperCommand,
  cashStates,
  commercialPaperCommand,
  type Paper,
  paperInputs,
  paperOutputs,
} from "./generated";

const CALENDAR = "holidays.csv";

function verify(tx: Transaction): void {
  const command = commercialPaperCommand(tx);
  const inputs = paperInputs(tx).map(({ data }) => data);
  const outputs = paperOutputs(tx).map(({ data }) => data);
  require(inputs.every(({ owner }) => isSignedBy(command, owner)), "the owner of each input must sign");
  if (command.name === "Issue") {
    require(inputs.length === 0, "an issue must consume no paper");
    verifyIssue(tx, command, outputs);
  } else if (command.name === "Move") {
    require(inputs.length === outputs.length, "a move must create as many papers as it consumes");
    const hasSameTerms = inputs.map(termsOf).sort().join() === outputs.map(termsOf).sort().join();
    require(hasSameTerms, "a move must change only the owner");
  } else {
    // One at a time, so that no payment counts twice.
    const paper = inputs.length === 1 && outputs.length === 0 ? inputs[0] : undefined;
    require(paper !== undefined, "a redemption must consume one paper and create none");
    verifyRedemption(tx, paper);
  }
}

function verifyIssue(tx: Transaction, command: CommercialPaperCommand, papers: Paper[]): void {
  // The creator chooses the attachments and the file constraints, so look at who signed the file that is read.
  const attachment = files.supplier(CALENDAR);
  require(attachment !== undefined, "holidays.csv must be attached");
  const signers = tx.attachments[attachment]?.signers ?? [];
  const isVouchedFor = papers.every(({ calendarSigner }) => isFulfilledBy(calendarSigner, signers));
  require(isVouchedFor, "the calendar must be signed by the party that the paper names");
  const calendar = BusinessCalendar.read(CALENDAR, { attachment });
  const until = tx.timeWindow?.until;
  for (const paper of papers) {
    const { maturity } = paper;
    require(isSignedBy(command, paper.issuer), "the issuer must sign an issue");
    require(calendar.isBusinessDay(maturity), "maturity must be a business day");
    // A window leaves out its `until`, so that may be the instant of maturity.
    const isEarly = !!until && Instant.parse(until).compareTo(Instant.startOf(maturity)) <= 0;
    require(isEarly, "an issue needs a time window that ends before maturity");
  }
}

function verifyRedemption(tx: Transaction, paper: Paper): void {
  const from = tx.timeWindow?.from;
  const hasMatured = !!from && Instant.parse(from).date.compareTo(paper.maturity) >= 0;
  require(hasMatured, "a redemption needs a time window that starts at maturity or later");
  // An encumbered coin can be spent only along with another state, which the payer may control.
  const free = tx.outputs.filter(({ encumbrance }) => encumbrance === null);
  const gain = cashHeld(free, paper) - cashHeld(tx.inputs, paper);
  require(gain >=
    paper.faceValue.quantity, "the owner must gain the face value, in cash of the named issuer");
}

function termsOf({ issuer, faceValue, cashIssuer, maturity, calendarSigner }: Paper): string {
  return `${issuer} ${faceValue.quantity} ${faceValue.currency} ${cashIssuer} ${maturity} ${calendarSigner}`;
}

/** What the paper's owner holds among these states, of the cash that the paper pays. */
function cashHeld(states: readonly State[], paper: Paper): bigint {
  let total = 0n;
  for (const { data } of cashStates(states, "finance.Cash", "Cash")) {
    const { owner, issuer, amount } = data;
    if (owner !== paper.owner || issuer !== paper.cashIssuer) continue;
    // Anyone can write a `finance.Cash`, so its own limits are not taken on trust.
    if (amount.currency === paper.faceValue.currency && amount.quantity > 0n) total += amount.quantity;
  }
  return total;
}

export default { "finance.CommercialPaper": { verify } };
