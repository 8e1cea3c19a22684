import { require, State } from "indenture/assembly";

const TERMS: StaticArray<string> = [
  "index",
  "payee",
  "payer",
  "start",
  "tenor",
  "oracle",
  "spread",
  "dayCount",
  "notional",
  "fixingDate",
];

/** Refuses a state that is not shaped like a deal. */
export function checkDeal(state: State): void {
  require(state.hasType("Deal"), "a state must be a Deal");
  const data = state.data.asRecord(["terms", "fixing"]);
  if (state.data.has("fixing")) data.get("fixing").asRecord(["rate", "interest"]);
  const terms = data.get("terms").asRecord(TERMS);
  terms.get("index").asText();
  terms.get("oracle").asKey();
  terms.get("fixingDate").asDate();
  const notional = terms.get("notional").asRecord(["currency", "quantity"]);
  require(notional.get("quantity").asI64() > 0 &&
    notional.get("currency").asText().length === 3, "the notional must be a positive amount");
  const keys = state.participants;
  const payer = terms.get("payer").asKey();
  const payee = terms.get("payee").asKey();
  require(keys.length === 2 &&
    ((keys[0] === payer && keys[1] === payee) ||
      (keys[0] === payee && keys[1] === payer)), "the payer and payee must be the participants");
}
