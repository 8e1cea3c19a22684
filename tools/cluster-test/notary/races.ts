import { setTimeout as sleep } from "node:timers/promises";
import { itemAt, messageOf } from "../../../runtime/errors.ts";
import { encodeTransaction, type Transaction } from "../../../runtime/ledger/transaction.ts";
import { NODE_VERDICT } from "../../../sdk/client/answers.ts";
import type { Maker } from "../../crash-test/load.ts";
import type { NodeProcess } from "../../crash-test/node-process.ts";
import { expectSame } from "../../crash-test/suite.ts";
import type { Attempt } from "./history.ts";

const RACERS = 4;
const REST_MS = 150;
const REPEATERS = 16;
const ALICE_PATIENCE_MS = 40_000;
/** Short, so that a paused notary node does not hold up the load. */
const MEMBER_PATIENCE_MS = 1000;

type Sent = Attempt & { readonly transaction: Transaction };

/**
 * Issues two states and races three transactions for them, again and again. One rival enters at a notary node, which
 * starts by asking itself, so that races also run between the two nodes.
 */
export class Races {
  /** In the order of their ends. */
  readonly attempts: Sent[] = [];
  readonly #ofAlice: Attempt[] = [];
  readonly #alice: NodeProcess;
  readonly #members: readonly NodeProcess[];
  readonly #make: Maker;
  readonly #racers: Promise<void>[];
  #running = true;

  constructor(alice: NodeProcess, members: readonly NodeProcess[], make: Maker) {
    this.#alice = alice;
    this.#members = members;
    this.#make = make;
    this.#racers = Array.from({ length: RACERS }, (_, index) => this.#race(index));
  }

  /** The successes of Alice's requests that began after a moment. While the load runs, each is a new transaction. */
  successesSince(startMs: number): Attempt[] {
    return this.#ofAlice.filter((attempt) => attempt.startMs > startMs && attempt.outcome === "success");
  }

  async stop(): Promise<void> {
    this.#running = false;
    await Promise.all(this.#racers);
  }

  /** Sends again all that was acknowledged, which must succeed, and all that had no answer, which must get one. */
  async repeat(): Promise<string> {
    const queue = this.attempts.filter(({ outcome }) => outcome !== "refusal");
    const found: string[] = [];
    const expected: string[] = [];
    const drain = async (): Promise<void> => {
      for (let first = queue.pop(); first !== undefined; first = queue.pop()) {
        const { outcome, message } = await this.#submit(this.#alice, first.transaction);
        const isRight = outcome === "success" || (first.outcome === "unknown" && outcome === "refusal");
        expected.push(first.transaction.id);
        found.push(isRight ? first.transaction.id : message);
      }
    };
    await Promise.all(Array.from({ length: REPEATERS }, drain));
    return expectSame("repeats", found, expected);
  }

  async #race(index: number): Promise<void> {
    const alice = this.#alice;
    for (let round = index; this.#running; round++) {
      await sleep(REST_MS);
      const issue = this.#make();
      const member = itemAt(this.#members, round % this.#members.length);
      const [atAlice, atMember] = await Promise.all([this.#send(alice, issue), this.#send(member, issue)]);
      if (atAlice.outcome !== "success") continue;
      const rivals = [
        () => this.#submit(alice, this.#make(issue, { inputs: [0], references: [1] })),
        () => this.#submit(alice, this.#make(issue, { inputs: [1] })),
        () =>
          this.#submit(
            atMember.outcome === "success" ? member : alice,
            this.#make(issue, { inputs: [0, 1] }),
          ),
      ];
      await Promise.all(rivals.map((_, turn) => itemAt(rivals, (round + turn) % rivals.length)()));
      await this.#submit(alice, this.#make(issue, { inputs: [], references: [round % 2] }));
    }
  }

  async #submit(node: NodeProcess, transaction: Transaction): Promise<Attempt> {
    const startMs = performance.now();
    const answer = await this.#send(node, transaction);
    const attempt = { transaction, startMs, endMs: performance.now(), ...answer };
    this.attempts.push(attempt);
    if (node === this.#alice) this.#ofAlice.push(attempt);
    return attempt;
  }

  async #send(node: NodeProcess, transaction: Transaction): Promise<Pick<Attempt, "outcome" | "message">> {
    const signal = AbortSignal.timeout(node === this.#alice ? ALICE_PATIENCE_MS : MEMBER_PATIENCE_MS);
    try {
      const response = await node.post("/v1/transactions", encodeTransaction(transaction), signal);
      const message = await response.text();
      if (response.status !== 200) return { outcome: response.status < 500 ? "refusal" : "unknown", message };
      const { verdict } = NODE_VERDICT.parse(JSON.parse(message));
      return {
        outcome: ({ valid: "success", invalid: "refusal", undecided: "unknown" } as const)[verdict],
        message,
      };
    } catch (error) {
      return { outcome: "unknown", message: messageOf(error) };
    }
  }
}
