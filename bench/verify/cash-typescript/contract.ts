import {
  type Command,
  type Group,
  groupStates,
  isMap,
  isSignedBy,
  type Key,
  ofContract,
  reject,
  require,
  type State,
  singleCommand,
  type Transaction,
  type Value,
} from "indenture/contract";

const CASH = "finance.Cash";
const MAX_TOTAL = 2n ** 63n - 1n;

interface Amount {
  readonly quantity: bigint;
  readonly currency: string;
}

interface Cash extends Amount {
  readonly issuer: Key;
  readonly issuerRef: string | null;
  readonly owner: Key;
}

function verify(tx: Transaction): void {
  const command = singleCommand(tx, CASH);
  const inputs = ofContract(tx.inputs, CASH).map(readCash);
  const outputs = ofContract(tx.outputs, CASH).map(readCash);
  const groups = groupStates(
    inputs,
    outputs,
    (cash) => `${cash.issuer} ${cash.currency}${cash.issuerRef === null ? "" : ` ${cash.issuerRef}`}`,
  );
  if (command.name === "Move") groups.forEach(requireConserved);
  else if (command.name === "Issue") verifyIssue(command, groups);
  else if (command.name === "Exit") verifyExit(command, groups);
  else reject(`the command must be Issue, Move or Exit, not "${command.name}"`);
  for (const { owner } of inputs) require(isSignedBy(command, owner), "the owner of each input must sign");
}

function verifyIssue(command: Command, groups: Group<Cash>[]): void {
  for (const { inputs, outputs } of groups) {
    require(inputs.length === 0, "an issue must consume no cash");
    for (const { issuer } of outputs) require(isSignedBy(command, issuer), "the issuer must sign an issue");
    total(outputs);
  }
}

function verifyExit(command: Command, groups: Group<Cash>[]): void {
  require(isMap(command.data) &&
    typeof command.data.issuer === "string", "Exit needs an amount and an issuer");
  const { issuer } = command.data;
  const { quantity, currency } = readAmount(command.data.amount);
  require(isSignedBy(command, issuer), "the issuer must sign an exit");
  let remaining = quantity;
  for (const group of groups) {
    const first = group.inputs[0] ?? group.outputs[0];
    if (first?.issuer !== issuer || first.currency !== currency) {
      requireConserved(group);
      continue;
    }
    const removed = total(group.inputs) - total(group.outputs);
    require(removed >= 0n, "an exit must create no cash");
    require(removed <= remaining, "an exit must remove no more than its amount");
    remaining -= removed;
  }
  require(remaining === 0n, "an exit must remove all of its amount");
}

function requireConserved({ inputs, outputs }: Group<Cash>): void {
  const consumed = total(inputs);
  const created = total(outputs);
  if (consumed === created) return;
  const currency = (inputs[0] ?? outputs[0])?.currency;
  reject(
    `cash must be conserved for each issuer, reference and currency: ${consumed} ${currency} in, ${created} out`,
  );
}

function total(coins: readonly Cash[]): bigint {
  const sum = coins.reduce((soFar, { quantity }) => soFar + quantity, 0n);
  require(sum <= MAX_TOTAL, "a total must fit in a signed 64-bit integer");
  return sum;
}

function readCash({ type, data, participants }: State): Cash {
  require(type === "Cash" && isMap(data), "a cash state must have the type Cash");
  const { owner, issuer, issuerRef = null } = data;
  require(typeof owner === "string" && typeof issuer === "string", "cash needs an owner and an issuer");
  require(issuerRef === null || typeof issuerRef === "string", "issuerRef must be text");
  require(participants.length === 1 && participants[0] === owner, "the owner must be the only participant");
  const { quantity, currency } = readAmount(data.amount);
  return { quantity, currency, issuer, issuerRef, owner };
}

function readAmount(amount: Value | undefined): Amount {
  require(isMap(amount), "an amount needs a quantity and a currency");
  const { quantity, currency } = amount;
  require(typeof quantity === "bigint" && quantity > 0n, "a quantity must be positive");
  require(typeof currency === "string" &&
    /^[A-Z]{3}$/.test(currency), "a currency must be three capital letters, such as USD");
  return { quantity, currency };
}

export default { [CASH]: { verify } };
