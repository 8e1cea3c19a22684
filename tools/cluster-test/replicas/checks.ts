/** What the tables must hold once Alice and Bob have paid each other. */
import type { Database } from "../../../node/database/database.ts";
import { conserved, settled, type Trio } from "../../crash-test/network-checks.ts";
import { type Check, expectSame } from "../../crash-test/suite.ts";
import { until } from "../../crash-test/until.ts";
import { readColumn } from "../../crash-test/whole-transactions.ts";

/** What one party's clients were told: transaction ids, and for payments their `clientId`. */
export interface Told {
  readonly issues: readonly string[];
  readonly payments: ReadonlyMap<string, string>;
}

/** What the load saw. */
export interface Observed {
  readonly alice: Told;
  readonly bob: Told;
  /** In cents. */
  readonly issued: bigint;
  /** Of Alice's vault feed, as `+ref` and `-ref`. It goes on growing. */
  readonly changes: readonly string[];
  /** Transactions that the notary has signed beside the payments. */
  readonly alsoNotarised: readonly string[];
}

/** In the order in which they must run. */
export function checksOf(databases: Trio<Database>, observed: Observed): Check[] {
  return [
    {
      name: "no lock, live flow, journal, inbox, outbox or wake-up row is left",
      run: () => settled(databases),
    },
    { name: "every flow finished exactly once", run: () => finishedOnce(databases, observed) },
    { name: "money is conserved", run: () => conserved(databases, observed) },
    { name: "the vault feed gave each change once", run: () => fedOnce(databases.alice, observed.changes) },
  ];
}

async function finishedOnce(databases: Trio<Database>, observed: Observed): Promise<string> {
  const paid = [...observed.alice.payments.values(), ...observed.bob.payments.values()];
  const commits = await readColumn(
    databases.notary,
    "SELECT encode(transaction_id, 'hex') FROM notary_commits",
  );
  const counts = [expectSame("notary commits", commits, [...paid, ...observed.alsoNotarised])];
  for (const [own, other] of [
    ["alice", "bob"],
    ["bob", "alice"],
  ] as const) {
    const flows = await readColumn(
      databases[own],
      `SELECT concat_ws(' ', client_id, status, state->'transactions'->>0) FROM flows WHERE name <> 'finance.CashIssue'`,
    );
    const started = [...observed[own].payments].map(([clientId, id]) => `${clientId} completed ${id}`);
    const answered = [...observed[other].payments.values()].map((id) => `completed ${id}`);
    counts.push(expectSame(`flows of ${own}`, flows, [...started, ...answered]));
    // Each also holds the other's issues that its coins descend from.
    const recorded = await readColumn(databases[own], "SELECT encode(id, 'hex') FROM transactions");
    const found = recorded.filter((id) => !observed[other].issues.includes(id));
    counts.push(expectSame(`transactions of ${own}`, found, [...observed[own].issues, ...paid]));
  }
  return counts.join(", ");
}

async function fedOnce(alice: Database, changes: readonly string[]): Promise<string> {
  const expected = await readColumn(
    alice,
    `SELECT '+' || state_ref FROM vault_states
     UNION ALL SELECT '-' || state_ref FROM vault_states WHERE consumed_by IS NOT NULL`,
  );
  await until("the feed to catch up", () => changes.length >= expected.length).catch(() => {});
  return expectSame("changes", changes, expected);
}
