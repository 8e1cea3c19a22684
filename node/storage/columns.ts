/** Hashes and refs as the tables hold them. */
import { type Hash, hashBytes, parseHash } from "../../runtime/crypto/hash.ts";
import { type StateRef, splitRef, stateRef } from "../../runtime/ledger/state.ts";

export interface RefRow {
  readonly transaction_id: Buffer;
  readonly output_index: number;
}

export function hashOfColumn(bytes: Buffer): Hash {
  return parseHash(bytes.toString("hex"));
}

export function refOfRow(row: RefRow): StateRef {
  return stateRef(hashOfColumn(row.transaction_id), row.output_index);
}

/** The two arguments of `unnest($1::bytea[], $2::integer[])`. */
export function refColumns(refs: readonly StateRef[]): [Buffer[], number[]] {
  const parts = refs.map(splitRef);
  return [parts.map(({ transactionId }) => hashBytes(transactionId)), parts.map(({ index }) => index)];
}
