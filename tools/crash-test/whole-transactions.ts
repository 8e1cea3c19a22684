import type { Sql } from "../../node/database/database.ts";
import { outputsOf, type Transaction } from "../../runtime/ledger/transaction.ts";
import { expectSame } from "./suite.ts";

const REF = "encode(transaction_id, 'hex') || ':' || output_index";

/** Throws unless each table has the rows of exactly these transactions, all of whose states the vault keeps. */
export async function expectWhole(sql: Sql, transactions: readonly Transaction[]): Promise<string> {
  const outputs = transactions.flatMap(outputsOf);
  const refs = outputs.map(({ ref }) => ref);
  const spends = transactions.flatMap(({ id, inputs }) => inputs.map((ref) => `${ref} ${id}`));
  const parties = outputs.flatMap(({ ref, state }) => state.participants.map((key) => `${ref} ${key}`));
  const notarised = transactions.filter(({ inputs }) => inputs.length > 0).map(({ id }) => id);
  const tables: [what: string, query: string, expected: string[]][] = [
    ["outputs", `SELECT ${REF} FROM transaction_outputs`, refs],
    ["inputs", `SELECT ${REF} || ' ' || encode(used_by, 'hex') FROM transaction_inputs`, spends],
    ["vault states", "SELECT state_ref FROM vault_states", refs],
    [
      "consumed states",
      "SELECT state_ref || ' ' || encode(consumed_by, 'hex') FROM vault_states WHERE status = 'consumed'",
      spends,
    ],
    ["parties", "SELECT state_ref || ' ' || key FROM state_party", parties],
    ["notary spends", `SELECT ${REF} || ' ' || encode(consumed_by, 'hex') FROM notary_spends`, spends],
    ["notary commits", "SELECT encode(transaction_id, 'hex') FROM notary_commits", notarised],
  ];
  const counts: string[] = [];
  for (const [what, query, expected] of tables)
    counts.push(expectSame(what, await readColumn(sql, query), expected));
  return counts.join(", ");
}

/** The values of a query that has one column of text. */
export async function readColumn(sql: Sql, query: string): Promise<string[]> {
  const rows = await sql.query<{ value: string }>(`SELECT value FROM (${query}) AS found (value)`);
  return rows.map(({ value }) => value);
}
