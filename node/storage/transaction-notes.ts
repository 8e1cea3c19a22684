/** Remarks on transactions. They stay on this node, and are no part of the ledger. */
import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import { IndentureError, itemAt } from "../../runtime/errors.ts";
import type { TransactionNote } from "../../sdk/client/methods/transaction-notes.ts";
import type { Database, Sql } from "../database/database.ts";
import { hasTransaction, noSuchTransaction } from "./transactions.ts";

/** So that a transaction's notes fit one answer. */
export const NOTE_LIMITS = { characters: 4096, perTransaction: 200 } as const;

type NoteRow = Omit<TransactionNote, "addedAt"> & { readonly addedAt: Date };

const COLUMNS = 'author, note, added_at AS "addedAt"';

/** Where the author has made the same note already, gives that one. Throws `TRANSACTION_NOT_FOUND` or `TOO_MANY_NOTES`. */
export function addNote(
  database: Database,
  id: Hash,
  author: string,
  note: string,
): Promise<TransactionNote> {
  return database.transaction(async (sql) => {
    const locked = await sql.query("SELECT 1 FROM transactions WHERE id = $1 FOR NO KEY UPDATE", [
      hashBytes(id),
    ]);
    if (locked.length === 0) noSuchTransaction(id);
    const notes = await readNotes(sql, id);
    const same = notes.find((each) => each.author === author && each.note === note);
    if (same !== undefined) return same;
    if (notes.length >= NOTE_LIMITS.perTransaction)
      throw new IndentureError(
        "TOO_MANY_NOTES",
        `Transaction ${id} has ${notes.length} notes, which is the limit.`,
      );
    const rows = await sql.query<NoteRow>(
      `INSERT INTO transaction_notes (transaction_id, number, author, note) VALUES ($1, $2, $3, $4) RETURNING ${COLUMNS}`,
      [hashBytes(id), notes.length + 1, author, note],
    );
    return noteOf(itemAt(rows, 0));
  });
}

/** Oldest first. Throws `TRANSACTION_NOT_FOUND`. */
export async function listNotes(sql: Sql, id: Hash): Promise<TransactionNote[]> {
  return (await hasTransaction(sql, id)) ? readNotes(sql, id) : noSuchTransaction(id);
}

async function readNotes(sql: Sql, id: Hash): Promise<TransactionNote[]> {
  const rows = await sql.query<NoteRow>(
    `SELECT ${COLUMNS} FROM transaction_notes WHERE transaction_id = $1 ORDER BY number`,
    [hashBytes(id)],
  );
  return rows.map(noteOf);
}

function noteOf(row: NoteRow): TransactionNote {
  return { ...row, addedAt: row.addedAt.toISOString() };
}
