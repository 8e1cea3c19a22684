import { isSignedBy, ofContract, require, singleCommand, type Transaction } from "indenture/contract";

/** A sale in equal instalments, of which `paid` have been made. */
export interface Order {
  readonly id: string;
  readonly buyer: string;
  readonly seller: string;
  readonly price: bigint;
  readonly instalments: bigint;
  readonly paid: bigint;
}

function verify(tx: Transaction<Order>): void {
  const command = singleCommand(tx, "suite.Order");
  const inputs = ofContract(tx.inputs, "suite.Order");
  const outputs = ofContract(tx.outputs, "suite.Order");
  require(outputs.length === 1, "there must be one order");
  const after = outputs[0].data;
  require(isSignedBy(command, after.buyer), "the buyer must sign");
  if (command.name === "Place") {
    require(inputs.length === 0 && after.paid === 0n, "an order must start unpaid");
    require(after.instalments >= 1n && after.instalments <= 12n, "there must be 1 to 12 instalments");
    let due = 0n;
    for (let made = 0n; made < after.instalments; made++) due += after.price / after.instalments;
    require(due > 0n && due === after.price, "the instalments must add up to the price");
    return;
  }
  require(inputs.length === 1, "a payment must be for one order");
  const before = inputs[0].data;
  require(after.id === before.id && after.instalments === before.instalments, "the terms must stay");
  require(after.buyer === before.buyer && after.seller === before.seller, "the parties must stay");
  require(after.price === before.price, "the price must stay");
  require(after.paid === before.paid + 1n && after.paid <= after.instalments, "one instalment must be paid");
  require(isSignedBy(command, before.seller), "the seller must sign");
}

export default { "suite.Order": { verify } };
