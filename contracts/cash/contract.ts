import {
  Command,
  contract,
  Group,
  groupStates,
  reject,
  require,
  singleCommand,
  Transaction,
} from "indenture/assembly";
import { Amount, CASH, Cash, kindOf, readCash, total } from "./cash";

const EXIT_FIELDS: StaticArray<string> = ["amount", "issuer"];

contract(CASH, verifyCash);

function verifyCash(tx: Transaction): void {
  const command = singleCommand(tx, CASH);
  const name = command.name;
  const inputs = readCash(tx.inputs);
  const groups = groupStates<Cash>(inputs, readCash(tx.outputs), kindOf);
  if (name === "Move") verifyMove(command, groups);
  else if (name === "Issue") verifyIssue(command, groups);
  else if (name === "Exit") verifyExit(command, groups);
  else reject(`the command must be Issue, Move or Exit, not "${name}"`);
  for (let index = 0; index < inputs.length; index++) {
    require(command.isSignedBy(inputs[index].owner), "the owner of each input must sign");
  }
}

function verifyIssue(command: Command, groups: Group<Cash>[]): void {
  require(command.data.isNull, "Issue takes no data");
  for (let index = 0; index < groups.length; index++) {
    const group = groups[index];
    require(group.inputs.length === 0, "an issue must consume no cash");
    require(command.isSignedBy(group.first.issuer), "the issuer must sign an issue");
    // Refuses more than could ever be counted together.
    total(group.outputs);
  }
}

function verifyMove(command: Command, groups: Group<Cash>[]): void {
  require(command.data.isNull, "Move takes no data");
  for (let index = 0; index < groups.length; index++) requireConserved(groups[index]);
}

/** The amount may come from several of the issuer's references, but none of them may grow. */
function verifyExit(command: Command, groups: Group<Cash>[]): void {
  const data = command.data.asRecord(EXIT_FIELDS);
  const amount = new Amount(data.get("amount"));
  const issuer = data.get("issuer").asKey();
  require(command.isSignedBy(issuer), "the issuer must sign an exit");
  let remaining = amount.quantity;
  for (let index = 0; index < groups.length; index++) {
    const group = groups[index];
    if (group.first.issuer === issuer && group.first.amount.currency === amount.currency) {
      const removed = total(group.inputs) - total(group.outputs);
      require(removed >= 0, "an exit must create no cash");
      require(removed <= remaining, "an exit must remove no more than its amount");
      remaining -= removed;
    } else {
      requireConserved(group);
    }
  }
  require(remaining === 0, "an exit must remove all of its amount");
}

function requireConserved(group: Group<Cash>): void {
  const consumed = total(group.inputs);
  const created = total(group.outputs);
  if (consumed === created) return;
  const currency = group.first.amount.currency;
  reject(
    `cash must be conserved for each issuer, reference and currency: ${consumed} ${currency} in, ${created} out`,
  );
}
