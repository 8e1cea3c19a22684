import type { Transaction } from "indenture/contract";
import { signed } from "../signed.ts";
import type { Escrow } from "./typescript.ts";

export default function invariant(tx: Transaction<Escrow>): void {
  for (const { data } of [...tx.inputs, ...tx.outputs]) {
    if (!signed(tx, data.buyer)) throw new Error("the buyer did not sign");
    if (!(data.price > 0n && data.price <= 1000000n)) throw new Error("the price is out of range");
  }
  const isRefund = tx.commands.some(({ name }) => name === "Refund");
  if (isRefund && tx.inputs.some(({ data }) => (tx.timeWindow?.from ?? "") <= data.deadline))
    throw new Error("a refund may have come before the deadline had passed");
}
