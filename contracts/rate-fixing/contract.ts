import {
  contract,
  Decimal,
  ofContract,
  reject,
  require,
  State,
  Transaction,
  Value,
  YearFraction,
} from "indenture/assembly";
import { Deal, dealInputs, dealOutputs, RateFixingCommand, rateFixingCommand, Terms } from "./generated";

const RATE_FIXING = "finance.RateFixing";

contract(RATE_FIXING, verify);

function verify(tx: Transaction): void {
  const command = rateFixingCommand(tx);
  const inputs = dealInputs(tx);
  const outputs = dealOutputs(tx);
  if (command.isAgree) {
    const isOneNewDeal = inputs.length === 0 && outputs.length === 1;
    require(isOneNewDeal, "an agreement must create one deal and consume none");
    const deal = outputs[0].data;
    require(deal.fixing === null, "a new deal must not be fixed");
    requireBothParties(command, deal.terms);
    // Refuses terms on which no interest could be computed.
    interestOf(deal.terms, Decimal.of(0));
  } else if (command.isFix) {
    require(inputs.length === 1 && outputs.length === 1, "a fix must consume one deal and create one");
    require(wholeTerms(tx.inputs) === wholeTerms(tx.outputs), "a fix must not change the terms");
    verifyFix(command, inputs[0].data, outputs[0].data);
  } else {
    require(inputs.length === 1 && outputs.length === 0, "closing must consume one deal and create none");
    requireBothParties(command, inputs[0].data.terms);
  }
}

/** The only deal's terms as a `Value`, which compares by content and so leaves out no field. */
function wholeTerms(states: State[]): Value {
  return ofContract(states, RATE_FIXING)[0].data.get("terms");
}

function requireBothParties(command: RateFixingCommand, terms: Terms): void {
  require(command.isSignedBy(terms.payer) && command.isSignedBy(terms.payee), "both parties must sign");
}

/** The oracle may see nothing but the command, so the command holds all that it vouches for. */
function verifyFix(command: RateFixingCommand, before: Deal, after: Deal): void {
  const terms = before.terms;
  const quote = command.asFix();
  require(before.fixing === null, "a deal is fixed only once");
  require(command.isSignedBy(terms.oracle), "the oracle that the deal names must sign the fix");
  const hasPartySigned = command.isSignedBy(terms.payer) || command.isSignedBy(terms.payee);
  require(hasPartySigned, "a party to the deal must sign the fix");
  const isAgreedRate =
    quote.index === terms.index && quote.date.equals(terms.fixingDate) && quote.tenor === terms.tenor;
  require(isAgreedRate, "the fix must be for the deal's index, date and tenor");
  const fixing = after.fixing;
  if (fixing === null) {
    reject("a fix must add a fixing");
    return;
  }
  require(fixing.rate.equals(quote.rate), "the deal must record the oracle's rate");
  const interest = interestOf(terms, quote.rate);
  if (fixing.interest !== interest) reject(`the interest must be ${interest}`);
}

/** In minor units of the notional's currency. It is negative where the rate is. */
function interestOf(terms: Terms, rate: Decimal): i64 {
  const period = YearFraction.between(terms.start, terms.start.plusTenor(terms.tenor), terms.dayCount);
  const notional = Decimal.of(terms.notional.quantity);
  return period.of(notional.times(rate.plus(terms.spread)), 0, "halfUp").toUnits(0);
}
