import { messageOf } from "../../../runtime/errors.ts";
import type { Client } from "../../../sdk/client/index.ts";
import { until } from "../../crash-test/until.ts";

/** A completed flow's transaction id. Throws if it fails or is parked. */
export async function transactionOf(
  client: Client,
  flow: string,
  args: object,
  clientId: string,
): Promise<string> {
  const { status, transactions, error } = await client.runFlow(flow, args, { clientId });
  const [id] = transactions;
  if (status !== "completed" || id === undefined || transactions.length > 1)
    throw new Error(
      `${clientId} is ${status}, with ${transactions.length} transactions: ${error?.code} ${error?.message}`,
    );
  return id;
}

/** Pays one party without a break, one payment at a time through each of the clients. */
export class Traffic {
  /** Transaction ids, by `clientId`. */
  readonly completed = new Map<string, string>();
  #started = 0;
  #isEnding = false;
  #fault: string | undefined;

  constructor(clients: readonly Client[], args: { amount: string; recipient: string }) {
    for (const client of clients)
      this.#pay(client, args).catch((error: unknown) => {
        this.#fault ??= messageOf(error);
      });
  }

  /** Waits for this many more to complete. Throws once any has gone wrong. */
  advance(count: number): Promise<void> {
    return this.#reach(this.completed.size + count);
  }

  /** Starts no more, and waits for those in flight. */
  finish(): Promise<void> {
    this.#isEnding = true;
    return this.#reach(this.#started);
  }

  async #reach(total: number): Promise<void> {
    await until(`${total} payments`, () => this.#fault !== undefined || this.completed.size >= total);
    if (this.#fault !== undefined) throw new Error(this.#fault);
  }

  async #pay(client: Client, args: object): Promise<void> {
    while (!this.#isEnding) {
      const clientId = `payment-${this.#started++}`;
      this.completed.set(clientId, await transactionOf(client, "finance.CashPay", args, clientId));
    }
  }
}
