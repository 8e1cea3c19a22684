import {
  type Amount,
  groupStates,
  isSignedBy,
  ofContract,
  require,
  type State,
  type Transaction,
} from "indenture/contract";

export interface Token {
  readonly amount: Amount;
  readonly issuer: string;
  readonly owner: string;
}

function verify(tx: Transaction<Token>): void {
  const commands = ofContract(tx.commands, "suite.Token");
  require(commands.length === 1, "there must be one command");
  const command = commands[0];
  const inputs = ofContract(tx.inputs, "suite.Token");
  const outputs = ofContract(tx.outputs, "suite.Token");
  for (const { data } of outputs) require(data.amount.quantity > 0n, "an amount must be positive");
  if (command.name === "Issue") {
    require(inputs.length === 0, "an issue must consume nothing");
    for (const { data } of outputs) require(isSignedBy(command, data.issuer), "the issuer must sign");
    return;
  }
  for (const { data } of inputs) require(isSignedBy(command, data.owner), "each owner must sign");
  for (const group of groupStates(inputs, outputs, ({ data }) => data.issuer + data.amount.currency))
    require(total(group.inputs) === total(group.outputs), "value must be conserved");
}

function total(tokens: State<Token>[]): bigint {
  let sum = 0n;
  for (const { data } of tokens) sum += data.amount.quantity;
  return sum;
}

export default { "suite.Token": { verify } };
