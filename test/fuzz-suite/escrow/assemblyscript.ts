import { contract, ofContract, require, singleCommand, Transaction } from "indenture/assembly";

contract("suite.Escrow", verify);

function verify(tx: Transaction): void {
  const command = singleCommand(tx, "suite.Escrow");
  const inputs = ofContract(tx.inputs, "suite.Escrow");
  const outputs = ofContract(tx.outputs, "suite.Escrow");
  if (command.hasName("Open")) {
    require(inputs.length === 0, "opening must consume nothing");
    for (let at = 0; at < outputs.length; at++) {
      const data = outputs[at].data;
      const price = data.get("price").asI64();
      const memo = data.get("memo").asText();
      data.get("deadline").asEpochMs();
      require(memo.length <= 200, "the memo is too long");
      require(price > 0, "the price must be positive");
      require(price <= 1000000, "the price is over the limit");
      require(command.isSignedBy(data.get("buyer").asKey()), "the buyer must open");
    }
    return;
  }
  require(inputs.length === 1 && outputs.length === 0, "closing must end one escrow");
  const escrow = inputs[0].data;
  require(command.isSignedBy(escrow.get("buyer").asKey()), "the buyer must close");
  if (command.hasName("Release")) return;
  require(command.hasName("Refund"), "the command is unknown");
  const window = tx.timeWindow;
  const from = window === null ? i64.MIN_VALUE : window.fromMs;
  require(from > escrow.get("deadline").asEpochMs(), "a refund must follow the deadline");
}
