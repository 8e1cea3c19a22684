/** What the three nodes' tables must hold once every payment has been reported complete. */
import { setTimeout as sleep } from "node:timers/promises";
import { Database } from "../../node/database/database.ts";
import type { NodeProcess } from "./node-process.ts";
import { type Check, expectSame } from "./suite.ts";
import { PATIENCE_MS } from "./until.ts";
import { readColumn } from "./whole-transactions.ts";

/** One for each node. */
export type Trio<T> = Readonly<Record<"alice" | "bob" | "notary", T>>;

/** What Alice's client was told. Amounts are in cents. */
export interface Promised {
  /** Transaction ids. */
  readonly issues: readonly string[];
  readonly issued: bigint;
  /** Transaction ids, by `clientId`. */
  readonly payments: ReadonlyMap<string, string>;
  readonly price: bigint;
}

export const COINS = "FROM vault_states WHERE status = 'unconsumed' AND owned AND trusted";
const LEFTOVERS = {
  locks: "vault_states WHERE lock_id IS NOT NULL",
  "live flows": "flows WHERE status IN ('running', 'parked')",
  "journal rows": "flow_journals",
  "inbox rows": "flow_inbox",
  "outbox rows": "outbox",
  "wake-ups": "flow_wakeups",
};

/** Gives a line such as "2 locks" for each kind of row that finished flows must not leave. */
export const LEFTOVERS_QUERY = Object.entries(LEFTOVERS)
  .map(([what, rows]) => `SELECT count(*) || ' ${what}' FROM ${rows} HAVING count(*) > 0`)
  .join(" UNION ALL ");

/** Reads the databases of running nodes. */
export async function* inspectNetwork(nodes: Trio<NodeProcess>, promised: Promised): AsyncGenerator<Check> {
  const open = (node: NodeProcess): Database => new Database(node.databaseConnection());
  const databases = { alice: open(nodes.alice), bob: open(nodes.bob), notary: open(nodes.notary) };
  try {
    yield { name: "no lock, live flow, journal, inbox or outbox row is left", run: () => settled(databases) };
    yield { name: "each payment completed exactly once", run: () => paidOnce(databases, promised) };
    yield { name: "money is conserved", run: () => conserved(databases, promised) };
  } finally {
    for (const database of Object.values(databases)) await database.close();
  }
}

/** Bob's last flows, and the last acknowledgements, may come after Alice's answer. */
export async function settled(databases: Trio<Database>): Promise<string> {
  for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(200)) {
    const left: string[] = [];
    for (const [name, database] of Object.entries(databases))
      for (const found of await readColumn(database, LEFTOVERS_QUERY)) left.push(`${name} has ${found}`);
    if (left.length === 0) return "on 3 nodes";
    if (Date.now() > deadline) throw new Error(left.join(", "));
  }
}

async function paidOnce(
  { alice, bob, notary }: Trio<Database>,
  { issues, payments, price }: Promised,
): Promise<string> {
  const ids = [...payments.values()];
  const tables: [what: string, database: Database, query: string, expected: string[]][] = [
    [
      "flows of Alice",
      alice,
      "SELECT client_id || ' ' || status FROM flows WHERE name = 'finance.CashPay'",
      [...payments.keys()].map((clientId) => `${clientId} completed`),
    ],
    ["flows of Bob", bob, "SELECT status FROM flows", ids.map(() => "completed")],
    ["transactions of Alice", alice, "SELECT encode(id, 'hex') FROM transactions", [...issues, ...ids]],
    [
      "coins of Bob",
      bob,
      `SELECT encode(transaction_id, 'hex') || ' ' || quantity ${COINS}`,
      ids.map((id) => `${id} ${price}`),
    ],
    ["notary commits", notary, "SELECT encode(transaction_id, 'hex') FROM notary_commits", ids],
  ];
  const counts: string[] = [];
  for (const [what, database, query, expected] of tables)
    counts.push(expectSame(what, await readColumn(database, query), expected));
  return counts.join(", ");
}

/** Throws unless Alice and Bob hold all that was issued between them. */
export async function conserved(
  { alice, bob }: Trio<Database>,
  { issued }: Pick<Promised, "issued">,
): Promise<string> {
  const balanceIn = async (database: Database): Promise<bigint> =>
    (await readColumn(database, `SELECT quantity::text ${COINS}`)).reduce(
      (sum, each) => sum + BigInt(each),
      0n,
    );
  const [kept, paid] = await Promise.all([balanceIn(alice), balanceIn(bob)]);
  const summary = `Alice has ${kept} and Bob ${paid} of ${issued} cents`;
  if (kept + paid !== issued) throw new Error(summary);
  return summary;
}
