import { contract, ofContract, require, singleCommand, Transaction, Value } from "indenture/assembly";

contract("suite.Order", verify);

function verify(tx: Transaction): void {
  const command = singleCommand(tx, "suite.Order");
  const inputs = ofContract(tx.inputs, "suite.Order");
  const outputs = ofContract(tx.outputs, "suite.Order");
  require(outputs.length === 1, "there must be one order");
  const after = outputs[0].data;
  const price = after.get("price").asI64();
  const instalments = after.get("instalments").asI64();
  const paid = after.get("paid").asI64();
  require(command.isSignedBy(after.get("buyer").asKey()), "the buyer must sign");
  if (command.hasName("Place")) {
    require(inputs.length === 0 && paid === 0, "an order must start unpaid");
    require(instalments >= 1 && instalments <= 12, "there must be 1 to 12 instalments");
    require(price > 0 && price % instalments === 0, "the instalments must add up to the price");
    return;
  }
  require(inputs.length === 1, "a payment must be for one order");
  const before = inputs[0].data;
  require(stays(before, after, "id") && stays(before, after, "instalments"), "the terms must stay");
  require(stays(before, after, "buyer") && stays(before, after, "seller"), "the parties must stay");
  require(stays(before, after, "price"), "the price must stay");
  require(paid === before.get("paid").asI64() + 1 && paid <= instalments, "one instalment must be paid");
  require(command.isSignedBy(before.get("seller").asKey()), "the seller must sign");
}

function stays(before: Value, after: Value, field: string): bool {
  return before.get(field) === after.get(field);
}
