import { isSignedBy, ofContract, require, singleCommand, type Transaction } from "indenture/contract";

/** The buyer may release the price at any time, and take it back after the deadline. */
export interface Escrow {
  readonly buyer: string;
  readonly price: bigint;
  readonly memo: string;
  readonly deadline: string;
}

function verify(tx: Transaction<Escrow>): void {
  const command = singleCommand(tx, "suite.Escrow");
  const inputs = ofContract(tx.inputs, "suite.Escrow");
  const outputs = ofContract(tx.outputs, "suite.Escrow");
  if (command.name === "Open") {
    require(inputs.length === 0, "opening must consume nothing");
    for (const { data } of outputs) {
      const { buyer, price, memo, deadline } = data;
      require(typeof memo === "string" && typeof deadline === "string", "the terms must be text");
      require(typeof price === "bigint" && price > 0n, "the price must be positive");
      require(price <= 1000000n, "the price is over the limit");
      require(isSignedBy(command, buyer), "the buyer must open");
    }
    return;
  }
  require(inputs.length === 1 && outputs.length === 0, "closing must end one escrow");
  const escrow = inputs[0].data;
  require(isSignedBy(command, escrow.buyer), "the buyer must close");
  if (command.name === "Release") return;
  require(command.name === "Refund", "the command is unknown");
  const from = tx.timeWindow?.from ?? null;
  require(from !== null && from > escrow.deadline, "a refund must follow the deadline");
}

export default { "suite.Escrow": { verify } };
