import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, IndentureError, itemAt, messageOf } from "../../../runtime/errors.ts";
import type { Log } from "../../monitoring/log.ts";
import { Turns } from "../../turns.ts";
import type { Member, Outcome, Txn } from "./member.ts";

/** No new try starts after this long. It is time for a silent member and an election, twice over. */
const PATIENCE_MS = 8000;
const PAUSE_MS = 100;
/** etcd groups the transactions that are in progress into one disk write. */
const MAX_RUNNING = 64;
const MAX_WAITING = 4096;
const ALARM_INTERVAL_MS = 10_000;

/** Sends transactions to one member for as long as it answers, and then to the next. */
export class Cluster {
  readonly #members: readonly Member[];
  readonly #log: Pick<Log, "warn" | "error">;
  readonly #turns = new Turns(MAX_RUNNING);
  #current = 0;
  #id: string | undefined;
  #alarmedAtMs = Number.NEGATIVE_INFINITY;
  #closed = false;

  constructor(members: readonly Member[], log: Pick<Log, "warn" | "error">) {
    this.#members = members;
    this.#log = log;
  }

  /** The transaction must be harmless to repeat. If this throws, it may have run. */
  async run(txn: Txn): Promise<Outcome> {
    const deadlineMs = performance.now() + PATIENCE_MS;
    if (this.#turns.waiting >= MAX_WAITING)
      throw new IndentureError("ETCD_UNAVAILABLE", `${MAX_WAITING} requests are waiting for etcd already.`);
    return this.#turns.take(() => this.#failOver(txn, deadlineMs));
  }

  /**
   * Runs a transaction on each member that answers, since each has its own limits. Throws `ETCD_LIMITS_TOO_LOW`,
   * `ETCD_CLUSTER_MISMATCH`, or `ETCD_UNAVAILABLE` if none answers.
   */
  async probe(txn: Txn): Promise<void> {
    const nothing = { compare: [], success: [] };
    await this.run(nothing);
    for (const member of this.#members) {
      try {
        // A silent member is found out sooner by a small request.
        await this.#ask(member, nothing);
        await this.#ask(member, txn);
      } catch (error) {
        if (codeOf(error) !== "ETCD_UNAVAILABLE" && codeOf(error) !== "ETCD_FULL") throw error;
        this.#log.warn(`The limits of ${member.url} are unchecked. ${messageOf(error)}`);
      }
    }
  }

  close(): void {
    this.#closed = true;
    for (const member of this.#members) member.close();
  }

  async #failOver(txn: Txn, deadlineMs: number): Promise<Outcome> {
    let failure: unknown = new IndentureError("ETCD_UNAVAILABLE", "The request's turn at etcd did not come.");
    while (!this.#closed && performance.now() < deadlineMs) {
      const tried = this.#current;
      try {
        return await this.#ask(itemAt(this.#members, tried), txn);
      } catch (error) {
        if (isFinal(error) || this.#closed) throw error;
        failure = error;
        this.#leave(tried, error);
        await sleep(PAUSE_MS);
      }
    }
    throw failure;
  }

  /** Many requests fail together, and only the first of them moves on. */
  #leave(tried: number, error: unknown): void {
    if (this.#current !== tried || this.#members.length === 1) return;
    this.#current = (tried + 1) % this.#members.length;
    this.#log.warn(`${messageOf(error)} Trying ${itemAt(this.#members, this.#current).url}.`);
  }

  async #ask(member: Member, txn: Txn): Promise<Outcome> {
    const outcome = await member.run(txn).catch((error: unknown) => {
      if (codeOf(error) === "ETCD_FULL" && performance.now() > this.#alarmedAtMs + ALARM_INTERVAL_MS) {
        this.#alarmedAtMs = performance.now();
        this.#log.error(messageOf(error));
      }
      throw error;
    });
    this.#id ??= outcome.clusterId;
    if (outcome.clusterId === this.#id) return outcome;
    throw new IndentureError(
      "ETCD_CLUSTER_MISMATCH",
      `etcd at ${member.url} is of another cluster than the first that answered, so a state could be spent in each. List the members of one cluster.`,
    );
  }
}

/** Space and users belong to the cluster, so another member would say the same. */
function isFinal(error: unknown): boolean {
  return codeOf(error) === "ETCD_FULL" || codeOf(error) === "CONFIG_INVALID";
}
