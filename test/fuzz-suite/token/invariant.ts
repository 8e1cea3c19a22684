import type { Transaction } from "indenture/contract";
import { signed } from "../signed.ts";
import type { Token } from "./typescript.ts";

export default function invariant(tx: Transaction<Token>): void {
  const growth = new Map<string, bigint>();
  const count = ({ issuer, amount }: Token, sign: bigint): void => {
    const kind = `${amount.currency} ${issuer}`;
    growth.set(kind, (growth.get(kind) ?? 0n) + sign * amount.quantity);
  };
  for (const { data } of tx.inputs) {
    if (!signed(tx, data.owner)) throw new Error("a token was spent without its owner");
    count(data, -1n);
  }
  for (const { data } of tx.outputs) {
    if (data.amount.quantity <= 0n) throw new Error("a token is worth nothing or less");
    count(data, 1n);
  }
  const isMove = tx.commands.some(({ name }) => name === "Move");
  if (isMove && [...growth.values()].some((change) => change !== 0n))
    throw new Error("a move changed the supply");
  if (!isMove && tx.outputs.some(({ data }) => !signed(tx, data.issuer)))
    throw new Error("a token was issued without its issuer");
}
