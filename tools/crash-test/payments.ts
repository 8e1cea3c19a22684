import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { messageOf } from "../../runtime/errors.ts";
import type { NodeProcess } from "./node-process.ts";

/** How many payments are in flight at once. */
export const PAYERS = 8;

const RUN = z.object({ status: z.string(), result: z.object({ transactionId: z.string() }).nullish() });
/** A flow that is still running after this long is asked for again. */
const WAIT_MS = 5000;

/**
 * Starts a flow, and asks again under the same `clientId` until it ends, as a client must after a crash. Gives its
 * transaction's id. Throws if it is refused, fails or is parked.
 */
export async function runFlow(
  node: NodeProcess,
  start: { flow: string; args: object; clientId: string },
  signal: AbortSignal,
): Promise<string> {
  for (; ; await sleep(20, undefined, { signal })) {
    const answer = await node
      .post(`/v1/flows?wait=true&waitMs=${WAIT_MS}`, start, signal)
      .then(async (response) => ({ ok: response.ok, status: response.status, text: await response.text() }))
      .catch(() => undefined);
    if (answer === undefined || answer.status === 503) continue;
    const run = answer.ok ? RUN.parse(JSON.parse(answer.text)) : undefined;
    if (run?.status === "completed" && run.result) return run.result.transactionId;
    if (run?.status !== "running") throw new Error(`${start.clientId} ended with ${answer.text}`);
  }
}

/** Makes numbered payments, as many as have been allowed so far. */
export class Payments {
  /** Transaction ids, by `clientId`. */
  readonly completed = new Map<string, string>();
  readonly #node: NodeProcess;
  readonly #args: object;
  readonly #stopping = new AbortController();
  #allowed = 0;
  #started = 0;
  #fault: string | undefined;

  constructor(payer: NodeProcess, args: object) {
    this.#node = payer;
    this.#args = args;
  }

  get inFlight(): number {
    return this.#started - this.completed.size;
  }

  /** Raises the total. */
  allow(total: number): void {
    this.#allowed = total;
    while (this.#started < this.#allowed && this.inFlight < PAYERS)
      void this.#pay(`payment-${this.#started++}`);
  }

  /** Throws once any payment has gone wrong. */
  haveReached(count: number): boolean {
    if (this.#fault !== undefined) throw new Error(this.#fault);
    return this.completed.size >= count;
  }

  stop(): void {
    this.#stopping.abort();
  }

  async #pay(clientId: string): Promise<void> {
    try {
      const start = { flow: "finance.CashPay", args: this.#args, clientId };
      this.completed.set(clientId, await runFlow(this.#node, start, this.#stopping.signal));
      this.allow(this.#allowed);
    } catch (error) {
      this.#fault ??= messageOf(error);
    }
  }
}
