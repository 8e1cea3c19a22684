import {
  Amount,
  addAmounts,
  compareAmounts,
  contract,
  groupStates,
  isSignedByAll,
  log,
  subtractAmounts,
  sumAmounts,
  Transaction,
} from "indenture/assembly";
import { coinStates, Every, everyOutputs, ProbeCount, probeCommand } from "./generated";

contract("test.Probe", verify);
contract("test.Other", (_: Transaction): void => {});

function verify(tx: Transaction): void {
  const command = probeCommand(tx);
  if (command.isRead) log(describe(everyOutputs(tx)[0].data));
  if (command.isForeign) {
    const coins = coinStates(tx.outputs, "test.Other", "Coin");
    for (let index = 0; index < coins.length; index++)
      log(`${coins[index].data.amount.quantity} ${coins[index].data.side}`);
  }
  if (command.isCount) count(command.asCount());
  if (command.isSigned) log(`${isSignedByAll(command, command.asSigned().keys)}`);
}

function count(data: ProbeCount): void {
  const amounts = data.amounts;
  if (data.operation === "add") log(`${addAmounts(amounts[0], amounts[1]).quantity}`);
  if (data.operation === "subtract") log(`${subtractAmounts(amounts[0], amounts[1]).quantity}`);
  if (data.operation === "sum") log(`${sumAmounts(amounts, "USD").quantity}`);
  if (data.operation === "compare") log(`${compareAmounts(amounts[0], amounts[1])}`);
  if (data.operation === "group") {
    const groups = groupStates<Amount>(amounts, amounts.slice(1), (amount) => amount.currency);
    const sizes = groups.map<string>(
      (group) => `${group.first.quantity}:${group.inputs.length}>${group.outputs.length}`,
    );
    log(sizes.join(" "));
  }
  const on = data.on;
  if (on) log(on.plusDays(1).toString());
}

function describe(data: Every): string {
  const count = data.readonly;
  const flag = data.static;
  const second = data.chain.next;
  const third = second ? second.next : null;
  return [
    data.class,
    `${data.new}`,
    count ? `${count.value}` : "-",
    flag ? `${flag.value}` : "-",
    data.big.toString(),
    data.rate.plus(data.rate).toString(),
    data.day.plusDays(1).toString(),
    `${data.at.epochMs}`,
    `${data.blob.length}`,
    data.digest.slice(0, 4),
    data.side,
    `${data.grid[1][0]}`,
    `${data.prices.get("a b").quantity}`,
    third ? third.label : "-",
    data.extra.asText(),
  ].join(" ");
}
