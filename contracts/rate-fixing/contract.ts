import {
  Command,
  contract,
  Decimal,
  ofContract,
  reject,
  require,
  singleCommand,
  Transaction,
  Value,
  YearFraction,
} from "indenture/assembly";
import { checkDeal } from "./deal";

const RATE_FIXING = "finance.RateFixing";

contract(RATE_FIXING, verify);

function verify(tx: Transaction): void {
  const command = singleCommand(tx, RATE_FIXING);
  const inputs = ofContract(tx.inputs, RATE_FIXING);
  const outputs = ofContract(tx.outputs, RATE_FIXING);
  for (let index = 0; index < outputs.length; index++) checkDeal(outputs[index]);
  if (command.name === "Agree") {
    require(inputs.length === 0 &&
      outputs.length === 1, "an agreement must create one deal and consume none");
    require(!outputs[0].data.has("fixing"), "a new deal must not be fixed");
    requireBothParties(command, outputs[0].data.get("terms"));
    // Refuses terms on which no interest could be computed.
    interestOf(outputs[0].data.get("terms"), Decimal.of(0));
  } else if (command.name === "Fix") {
    require(inputs.length === 1 && outputs.length === 1, "a fix must consume one deal and create one");
    verifyFix(command, inputs[0].data, outputs[0].data);
  } else {
    require(command.name === "Close", "the command must be Agree, Fix or Close");
    require(inputs.length === 1 && outputs.length === 0, "closing must consume one deal and create none");
    requireBothParties(command, inputs[0].data.get("terms"));
  }
}

function signs(command: Command, terms: Value, role: string): bool {
  return command.isSignedBy(terms.get(role).asKey());
}

function requireBothParties(command: Command, terms: Value): void {
  require(signs(command, terms, "payer") && signs(command, terms, "payee"), "both parties must sign");
}

/** The oracle may see nothing but the command, so the command holds all that it vouches for. */
function verifyFix(command: Command, before: Value, after: Value): void {
  const terms = before.get("terms");
  const quote = command.data.asRecord(["date", "rate", "index", "tenor"]);
  require(!before.has("fixing"), "a deal is fixed only once");
  require(signs(command, terms, "oracle"), "the oracle that the deal names must sign the fix");
  require(signs(command, terms, "payer") ||
    signs(command, terms, "payee"), "a party to the deal must sign the fix");
  require(quote.get("index") === terms.get("index") &&
    quote.get("date") === terms.get("fixingDate") &&
    quote.get("tenor") === terms.get("tenor"), "the fix must be for the deal's index, date and tenor");
  require(after.get("terms") === terms, "a fix must not change the terms");
  const rate = quote.get("rate").asDecimal();
  require(after.has("fixing") &&
    after.get("fixing").get("rate").asDecimal().equals(rate), "the deal must record the oracle's rate");
  const interest = interestOf(terms, rate);
  if (after.get("fixing").get("interest").asI64() !== interest) reject(`the interest must be ${interest}`);
}

/** In minor units of the notional's currency. It is negative where the rate is. */
function interestOf(terms: Value, rate: Decimal): i64 {
  const start = terms.get("start").asDate();
  const period = YearFraction.between(
    start,
    start.plusTenor(terms.get("tenor").asText()),
    terms.get("dayCount").asText(),
  );
  const notional = Decimal.of(terms.get("notional").get("quantity").asI64());
  return period.of(notional.times(rate.plus(terms.get("spread").asDecimal())), 0, "halfUp").toUnits(0);
}
