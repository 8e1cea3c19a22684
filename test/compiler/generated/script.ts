import {
  addAmounts,
  compareAmounts,
  groupStates,
  isSignedByAll,
  log,
  subtractAmounts,
  sumAmounts,
} from "indenture/contract";
import { coinStates, everyOutputs, probeCommand } from "./generated";

function verify(tx) {
  const command = probeCommand(tx);
  if (command.name === "Read") for (const { data } of everyOutputs(tx)) log(describe(data));
  if (command.name === "Foreign")
    for (const { data } of coinStates(tx.outputs, "test.Other", "Coin"))
      log(`${data.amount.quantity} ${data.side}`);
  if (command.name === "Count") {
    const { operation, amounts, on } = command.data;
    const [a, b] = amounts;
    if (operation === "add") log(`${addAmounts(a, b).quantity}`);
    if (operation === "subtract") log(`${subtractAmounts(a, b).quantity}`);
    if (operation === "sum") log(`${sumAmounts(amounts, "USD").quantity}`);
    if (operation === "compare") log(`${compareAmounts(a, b)}`);
    if (operation === "group") {
      const groups = groupStates(amounts, amounts.slice(1), ({ currency }) => currency);
      log(
        groups
          .map(({ first, inputs, outputs }) => `${first.quantity}:${inputs.length}>${outputs.length}`)
          .join(" "),
      );
    }
    if (on !== undefined) log(on.plusDays(1).toString());
  }
  if (command.name === "Signed") log(`${isSignedByAll(command, command.data.keys)}`);
}

function describe(data) {
  return [
    data.class,
    data.new,
    data.readonly ?? "-",
    data.static ?? "-",
    data.big,
    data.rate.plus(data.rate),
    data.day.plusDays(1),
    data.at.epochMs,
    data.blob.length,
    data.digest.slice(0, 4),
    data.side,
    data.grid[1][0],
    data.prices.get("a b").quantity,
    data.chain.next?.next?.label ?? "-",
    data.extra,
  ].join(" ");
}

export default { "test.Probe": { verify }, "test.Other": { verify() {} } };
