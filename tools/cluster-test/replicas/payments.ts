/** The load of the suites that have a replicated Alice: she and Bob pay each other. */
import { Database } from "../../../node/database/database.ts";
import type { Teardown } from "../../../node/teardown.ts";
import { messageOf } from "../../../runtime/errors.ts";
import { parseAmount } from "../../../runtime/values/amount-text.ts";
import { type Client, connect } from "../../../sdk/client/index.ts";
import { legalNameOf } from "../../../testing/loopback-nodes.ts";
import type { Trio } from "../../crash-test/network-checks.ts";
import type { Check } from "../../crash-test/suite.ts";
import { PATIENCE_MS } from "../../crash-test/until.ts";
import { checksOf } from "./checks.ts";
import type { ReplicatedNetwork, Servers } from "./network.ts";
import { Traffic, transactionOf } from "./traffic.ts";

/** For each party, so that a payment seldom waits for another's change. */
const ISSUES = 8;
const ISSUE = "100000 USD";
/** Each way, between one fault and the next. */
const PAYMENTS_BETWEEN = 12;
/** Short, so that a client soon leaves a paused replica. */
const CLIENT_LIMITS = { timeoutMs: 4000, silenceMs: 12_000, retryForMs: PATIENCE_MS };

/** By what happens. Each gives an account of itself. */
export type Faults = Readonly<Record<string, () => Promise<string>>>;

export interface Payments {
  readonly databases: Trio<Database>;
  /** Waits for some more to complete, each way. */
  advance(): Promise<unknown>;
  /** One fault after another, with a check that payments go on after each. */
  endure(faults: Faults): AsyncGenerator<Check>;
  /** Ends the load, and gives the checks of what it left. The notary may have committed other transactions too. */
  finish(alsoNotarised?: readonly string[]): Promise<Check[]>;
}

/** Starts every process but the cold one, and returns once payments are flowing. */
export async function startPayments(
  { a, b, cold, bob, notary }: ReplicatedNetwork,
  servers: Servers,
  running: Teardown,
): Promise<Payments> {
  for (const node of [notary, bob, a.process, b.process, cold.process]) running.add(() => node.stop());
  await Promise.all([notary, bob, a.process, b.process].map((node) => node.start()));
  const databases = {
    alice: new Database(servers.alice),
    bob: new Database(servers.bob ?? bob.databaseConnection()),
    notary: new Database(servers.notary ?? notary.databaseConnection()),
  };
  for (const database of Object.values(databases)) running.add(() => database.close());
  const open = async (...url: string[]): Promise<Client> => {
    const client = await connect({ url, ...bob.login, ...CLIENT_LIMITS, timeoutMs: PATIENCE_MS });
    running.add(() => client.close());
    return client;
  };
  const [viaA, viaB] = [await open(a.url, b.url, cold.url), await open(b.url, a.url, cold.url)];
  const ofBob = await open(bob.url ?? "");
  const changes = followVault(viaA.with(CLIENT_LIMITS));
  const [aliceIssues, bobIssues] = await Promise.all([issue(viaB), issue(ofBob)]);
  const payers = [viaA, viaA, viaB, viaB].map((client) => client.with(CLIENT_LIMITS));
  const toBob = new Traffic(payers, { amount: "3 USD", recipient: legalNameOf("Bob") });
  const toAlice = new Traffic([ofBob, ofBob], { amount: "2 USD", recipient: legalNameOf("Alice") });
  const advance = (): Promise<unknown> =>
    Promise.all([toBob.advance(PAYMENTS_BETWEEN), toAlice.advance(PAYMENTS_BETWEEN)]);
  await advance();
  return {
    databases,
    advance,
    async *endure(faults) {
      for (const [name, fault] of Object.entries(faults)) {
        const outcome = fault().then((account) => advance().then(() => account));
        yield { name: `payments go on after ${name}`, run: () => outcome };
        await outcome;
      }
    },
    async finish(alsoNotarised = []) {
      await Promise.all([toBob.finish(), toAlice.finish()]);
      return checksOf(databases, {
        alice: { issues: aliceIssues, payments: toBob.completed },
        bob: { issues: bobIssues, payments: toAlice.completed },
        issued: BigInt(2 * ISSUES) * parseAmount(ISSUE).quantity,
        changes,
        alsoNotarised,
      });
    },
  };
}

function issue(client: Client): Promise<string[]> {
  return Promise.all(
    Array.from({ length: ISSUES }, (_, index) =>
      transactionOf(client, "finance.CashIssue", { amount: ISSUE }, `issue-${index}`),
    ),
  );
}

/** The list grows until the client closes. A failure joins it, where the check will show it. */
function followVault(client: Client): string[] {
  const changes: string[] = [];
  const follow = async (): Promise<void> => {
    for await (const event of client.trackVault({})) {
      if (event.type === "snapshot") changes.push(...event.items.map(({ ref }) => `+${ref}`));
      if (event.type === "update")
        changes.push(
          ...event.produced.map(({ ref }) => `+${ref}`),
          ...event.consumed.map(({ ref }) => `-${ref}`),
        );
    }
  };
  follow().catch((error: unknown) => changes.push(messageOf(error)));
  return changes;
}
