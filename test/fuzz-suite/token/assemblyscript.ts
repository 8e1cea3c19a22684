import { contract, groupStates, ofContract, require, State, Transaction } from "indenture/assembly";

contract("suite.Token", verify);

function verify(tx: Transaction): void {
  const commands = ofContract(tx.commands, "suite.Token");
  require(commands.length === 1, "there must be one command");
  const command = commands[0];
  const inputs = ofContract(tx.inputs, "suite.Token");
  const outputs = ofContract(tx.outputs, "suite.Token");
  for (let at = 0; at < outputs.length; at++)
    require(quantityOf(outputs[at]) > 0, "an amount must be positive");
  if (command.hasName("Issue")) {
    require(inputs.length === 0, "an issue must consume nothing");
    for (let at = 0; at < outputs.length; at++)
      require(command.isSignedBy(outputs[at].data.get("issuer").asKey()), "the issuer must sign");
    return;
  }
  for (let at = 0; at < inputs.length; at++)
    require(command.isSignedBy(inputs[at].data.get("owner").asKey()), "each owner must sign");
  const groups = groupStates<State>(inputs, outputs, kindOf);
  for (let at = 0; at < groups.length; at++)
    require(total(groups[at].inputs) === total(groups[at].outputs), "value must be conserved");
}

function quantityOf(token: State): i64 {
  return token.data.get("amount").asAmount().quantity;
}

function kindOf(token: State): string {
  const issuer = token.data.get("issuer").asKey().toGroupKey();
  const currency = token.data.get("amount").asAmount().currency;
  return issuer + currency;
}

function total(tokens: State[]): i64 {
  let sum: i64 = 0;
  for (let at = 0; at < tokens.length; at++) {
    const quantity = quantityOf(tokens[at]);
    require(quantity < 0 || sum <= i64.MAX_VALUE - quantity, "a total must fit in 64 bits");
    sum += quantity;
  }
  return sum;
}
