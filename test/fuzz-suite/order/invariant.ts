import type { Transaction } from "indenture/contract";
import { signed } from "../signed.ts";
import type { Order } from "./typescript.ts";

const TERMS = ["id", "buyer", "seller", "price", "instalments"] as const;

export default function invariant(tx: Transaction<Order>): void {
  for (const { data: before } of tx.inputs) {
    if (!signed(tx, before.buyer) || !signed(tx, before.seller)) throw new Error("a party did not sign");
    if (!tx.outputs.some(({ data }) => TERMS.every((term) => data[term] === before[term])))
      throw new Error("the terms changed");
  }
}
