/** A flow that checks a value and later acts on it, and the member's attempt to change the value in between. */
import { z } from "zod";
import type { FlowMessage } from "../../node/flows/message.ts";
import type { Responder } from "../../sdk/flows/context.ts";
import { defineResponder } from "../../sdk/flows/define.ts";
import { FlowError } from "../../sdk/flows/errors.ts";
import type { Party } from "../../sdk/flows/party.ts";
import { encodeWire } from "../../sdk/flows/wire.ts";
import { type Member, opening } from "./member/member.ts";

export const ORDER = "simulation.Order";
export const ORDER_RESULT = z.object({ approved: z.number(), paid: z.number() });

const DOLLARS = { ordered: 10, limit: 100, swapped: 1_000_000 };
/** A repeat must land while its flow is being loaded, so several are always on their way. */
const REPEATS_AT_ONCE = 4;

export const TakeOrder: Responder = defineResponder({
  to: ORDER,
  async run(flow, session) {
    const dollars = await session.receive(z.number());
    const approved = await flow.step("approve", () => {
      if (dollars > DOLLARS.limit) throw new FlowError("ORDER_REFUSED", "That is too much.");
      return dollars;
    });
    await session.send("approved");
    await session.receive(z.literal("go ahead"));
    return { approved, paid: await flow.step("pay", () => dollars) };
  },
});

/** Orders at one node, which have been approved and wait for the word to go ahead. */
export class Orders {
  /** The repeats that the node gave a receipt for. */
  repeated = 0;
  readonly #member: Member;
  readonly #target: Party;
  readonly #sessions: readonly FlowMessage[];

  constructor(member: Member, target: Party, count: number) {
    this.#member = member;
    this.#target = target;
    this.#sessions = Array.from({ length: count }, () => opening(ORDER, encodeWire(DOLLARS.ordered)));
  }

  async place(): Promise<void> {
    await this.#member.converse(this.#target, this.#sessions);
  }

  /** Sends each order again and again with a larger amount, from before `restart` begins until after it ends. */
  async swapDuring(restart: () => Promise<void>): Promise<void> {
    const swapped = this.#sessions.map((session) => ({ ...session, body: encodeWire(DOLLARS.swapped) }));
    let isOver = false;
    const lane = async (): Promise<void> => {
      while (!isOver) {
        const receipts = await this.#member.offer(this.#target, swapped);
        this.repeated += receipts.filter(({ outcome }) => outcome !== "later").length;
      }
    };
    const lanes = Array.from({ length: REPEATS_AT_ONCE }, lane);
    const restarting = restart().finally(() => {
      isOver = true;
    });
    await Promise.all([restarting, ...lanes]);
  }

  async goAhead(): Promise<void> {
    const body = encodeWire("go ahead");
    await this.#member.deliver(
      this.#target,
      this.#sessions.map((session) => ({ ...session, sequence: 1, body })),
    );
  }
}
