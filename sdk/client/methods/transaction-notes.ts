import { z } from "zod";
import { parseHash } from "../../../runtime/crypto/hash.ts";
import { get, repeatablePost } from "../call.ts";
import type { Transport } from "../transport.ts";

/** A remark on a transaction, which stays on its node. */
export interface TransactionNote {
  /** The login's name. */
  readonly author: string;
  readonly note: string;
  /** RFC 3339, in UTC. */
  readonly addedAt: string;
}

/** Notes on recorded transactions. Both methods throw `TRANSACTION_NOT_FOUND`. */
export interface TransactionNoteMethods {
  /** The same text from the same author is kept once. Throws `TOO_MANY_NOTES`. */
  addTransactionNote(id: string, note: string): Promise<TransactionNote>;
  /** Oldest first. */
  listTransactionNotes(id: string): Promise<TransactionNote[]>;
}

const NOTE = z.object({ author: z.string(), note: z.string(), addedAt: z.string() });
const NOTES = z.object({ notes: z.array(NOTE) }).transform(({ notes }) => notes);

/** Binds the methods to a connection. */
export function transactionNoteMethods(transport: Transport): TransactionNoteMethods {
  const pathOf = (id: string): string => `v1/transactions/${parseHash(id)}/notes`;
  return {
    addTransactionNote: async (id, note) => transport.json(repeatablePost(pathOf(id), { note }), NOTE),
    listTransactionNotes: async (id) => transport.json(get(pathOf(id)), NOTES),
  };
}
