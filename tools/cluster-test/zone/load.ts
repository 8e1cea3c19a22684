import { setTimeout as sleep } from "node:timers/promises";
import { Database } from "../../../node/database/database.ts";
import { legalNameOf } from "../../../testing/loopback-nodes.ts";
import { expectSame } from "../../crash-test/suite.ts";
import { readColumn } from "../../crash-test/whole-transactions.ts";
import type { ZoneNetwork } from "./network.ts";

const PAYERS = 2;
const PAUSE_MS = 100;

/** Alice pays, again and again, whoever `recipient` is at the time. */
export class Load {
  recipient = "Bob";
  readonly #network: ZoneNetwork;
  readonly #paid: string[] = [];
  readonly #faults: unknown[] = [];
  readonly #payers: Promise<unknown>;
  #isStopping = false;

  constructor(network: ZoneNetwork) {
    this.#network = network;
    const pay = (): Promise<unknown> => this.#pay().catch((fault) => this.#faults.push(fault));
    this.#payers = Promise.all(Array.from({ length: PAYERS }, pay));
  }

  async stop(): Promise<void> {
    this.#isStopping = true;
    await this.#payers;
  }

  /** Stops, and throws unless every payment succeeded and the notary committed just those and `others`. */
  async check(others: readonly string[]): Promise<string> {
    await this.stop();
    if (this.#faults.length > 0) throw this.#faults[0];
    if (this.#paid.length === 0) throw new Error("The load made no payment.");
    const notary = new Database(this.#network.node("Notary").databaseConnection());
    try {
      const commits = await readColumn(notary, "SELECT encode(transaction_id, 'hex') FROM notary_commits");
      return expectSame("payments", commits, [...this.#paid, ...others]);
    } finally {
      await notary.close();
    }
  }

  async #pay(): Promise<void> {
    for (; !this.#isStopping; await sleep(PAUSE_MS))
      this.#paid.push(
        await this.#network.run("Alice", "CashPay", {
          amount: "1 USD",
          recipient: legalNameOf(this.recipient),
        }),
      );
  }
}
