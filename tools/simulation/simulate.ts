/** One seed's run: honest nodes pay each other and restart, on a faulty network, beside a member that misbehaves. */
import { setTimeout as delay } from "node:timers/promises";
import type { ClientConfig } from "pg";
import { z } from "zod";
import { readFolder } from "../../node/folder/read-folder.ts";
import { sha256 } from "../../runtime/crypto/hash.ts";
import { inLanes } from "../../runtime/pool/lanes.ts";
import { Random } from "../../sdk/fuzz/random.ts";
import { type OpenTestNetwork, openTestNetwork } from "../../testing/open-network.ts";
import { PATIENCE_MS, until } from "../crash-test/until.ts";
import { countHonestFlows, describeLiveFlows, excessesAt, findFaults } from "./checks.ts";
import { Forger } from "./member/forger.ts";
import { Member } from "./member/member.ts";
import { KINDS, MISDEEDS } from "./member/misdeeds.ts";
import { Tally } from "./member/tally.ts";
import type { Zips } from "./member/zips.ts";
import { Orders, TakeOrder } from "./orders.ts";
import {
  COIN_DOLLARS,
  COINS,
  type Event,
  MEMBER,
  NOTARY,
  ORDERS,
  PAYERS,
  PAYMENTS_AT_ONCE,
  type Payment,
  type Plan,
  planOf,
} from "./plan.ts";

/** Enough for a payment, and soon spent by costly code. */
const MAX_GAS = 20_000_000;
const PAID = z.object({ transactionId: z.string() });

/** What the runs of all seeds share. */
export interface Setting {
  /** A PostgreSQL server, on which each run makes its databases. */
  readonly database: string | ClientConfig;
  readonly zips: Zips;
  /** Gains what became of each misdeed. */
  readonly tally?: Tally;
}

/** Gives a line for each thing that went wrong. Timing is real, so a seed does not fix the order of all events. */
export async function simulate(seed: number, setting: Setting): Promise<string[]> {
  const plan = planOf(seed);
  const config = { logLevel: "silent", trustedSigners: { finance: setting.zips.publisher } };
  const network = await openTestNetwork({
    nodes: [
      ...PAYERS.map((name) => ({ name, config, apps: ["finance"], flows: [TakeOrder] })),
      { name: NOTARY, config, notary: { validating: plan.isNotaryValidating } },
      MEMBER,
    ],
    transport: { seed, loss: 0.08, repeats: 0.15, delayMs: 15 },
    server: setting.database,
    parameters: { maxGas: MAX_GAS },
    unstarted: [MEMBER],
  });
  const transport = network.memory?.transportFor(network.node(MEMBER).party);
  if (transport === undefined) throw new Error("The simulation needs a network in memory.");
  const member = new Member(transport);
  const patience = new AbortController();
  try {
    await transport.listen();
    const run = new Run(seed, plan, network, member, setting);
    const givingUp = delay(PATIENCE_MS, undefined, { signal: patience.signal }).then(() =>
      run.describeHang(),
    );
    return await Promise.race([run.play(), givingUp]);
  } finally {
    patience.abort();
    await member.close();
    await network.close();
  }
}

class Run {
  readonly #seed: number;
  readonly #plan: Plan;
  readonly #network: OpenTestNetwork;
  readonly #member: Member;
  readonly #setting: Setting;
  readonly #tally = new Tally();
  readonly #orders: ReadonlyMap<string, Orders>;
  readonly #paid = new Map<Payment, string>();
  readonly #paymentsToMember: Promise<unknown>[] = [];
  readonly #faults = new Set<string>();
  #interruptedFlows = 0;

  constructor(seed: number, plan: Plan, network: OpenTestNetwork, member: Member, setting: Setting) {
    this.#seed = seed;
    this.#plan = plan;
    this.#network = network;
    this.#member = member;
    this.#setting = setting;
    this.#orders = new Map(
      PAYERS.map((name) => [name, new Orders(member, network.node(name).party, ORDERS)]),
    );
  }

  /** The member holds on to all that it has taken until the last honest payment has finished. */
  async play(): Promise<string[]> {
    const { payments } = this.#plan;
    await Promise.all(PAYERS.map((name) => this.#prepare(name)));
    const honestWork = Promise.all([
      inLanes(
        payments,
        PAYMENTS_AT_ONCE,
        async (payment) => void this.#paid.set(payment, await this.#pay(payment)),
      ),
      this.#restartEach(),
    ]);
    await Promise.all([honestWork, this.#misbehave(honestWork)]);
    await Promise.all([
      ...this.#paymentsToMember,
      ...[...this.#orders.values()].map((each) => each.goAhead()),
    ]);
    await Promise.all(
      payments.map(async (payment) => {
        if ((await this.#pay(payment)) !== this.#paid.get(payment))
          this.#faults.add(`${payment.clientId} gave another transaction when it was started again.`);
      }),
    );
    await this.#network.settled();
    const faults = await findFaults(this.#network, this.#paid, sha256(this.#setting.zips.signedCash));
    return [...this.#faults, ...faults, ...this.#omissions()];
  }

  async describeHang(): Promise<string[]> {
    return [
      `The run hung, with ${this.#paid.size} of ${this.#plan.payments.length} payments finished.`,
      ...(await describeLiveFlows(this.#network)),
      ...KINDS.map((kind) => this.#tally.describe(kind)),
    ];
  }

  /** Pounds are for paying the member. */
  async #prepare(name: string): Promise<void> {
    const node = this.#network.node(name);
    await node.client.uploadAttachment(this.#setting.zips.signedCash);
    const amounts = ["1 GBP", ...Array.from({ length: COINS }, () => `${COIN_DOLLARS} USD`)];
    await Promise.all([
      this.#orders.get(name)?.place(),
      ...amounts.map((amount) => node.run("finance.CashIssue", { amount })),
    ]);
  }

  #pay({ clientId, from, to, dollars }: Payment): Promise<string> {
    return this.#runPayment(from, { amount: `${dollars} USD`, recipient: to }, clientId);
  }

  /** Gives the transaction's id. The client itself sends the start again, with its id, while the node is down. */
  async #runPayment(payer: string, args: object, clientId: string): Promise<string> {
    const { client } = this.#network.node(payer);
    const { status, result, error } = await client.runFlow("finance.CashPay", args, { clientId });
    if (status !== "completed")
      throw new Error(`${clientId} is ${status}: ${error?.code}: ${error?.message}`);
    return PAID.parse(result).transactionId;
  }

  async #restartEach(): Promise<void> {
    for (const event of this.#plan.restarts) {
      await this.#due(event);
      const node = this.#network.node(event.node);
      this.#interruptedFlows += await countHonestFlows(node);
      await node.stop();
      await (this.#orders.get(event.node)?.swapDuring(() => node.start()) ?? node.start());
    }
  }

  async #misbehave(honestWork: Promise<unknown>): Promise<void> {
    const { zips, tally } = this.#setting;
    const forger = new Forger(readFolder(this.#network.node(MEMBER).folder));
    const misdeeds = this.#plan.misdeeds.map(async ({ kind, isFullSize, ...event }, index) => {
      await this.#due(event);
      const node = this.#network.node(event.node);
      const outcomes = await MISDEEDS[kind].commit({
        member: this.#member,
        forger,
        zips,
        random: new Random(this.#seed, 1 + index),
        target: node.party,
        isFullSize,
        invite: () => {
          const paying = this.#runPayment(event.node, { amount: "1 GBP", recipient: MEMBER }, `to-${MEMBER}`);
          this.#paymentsToMember.push(paying.catch((error) => this.#faults.add(String(error))));
        },
        hold: async () => {
          await honestWork;
          for (const excess of await excessesAt(node)) this.#faults.add(`${event.node} ${excess}`);
        },
      });
      this.#tally.add(kind, outcomes);
      tally?.add(kind, outcomes);
    });
    await Promise.all(misdeeds);
  }

  #due({ after }: Event): Promise<void> {
    return until(`payment ${after}`, () => this.#paid.size >= after);
  }

  /** What the run was meant to put the nodes through, and did not. */
  #omissions(): string[] {
    const counts: [what: string, count: number][] = [
      ["a restart under an honest flow", this.#interruptedFlows],
      ...Object.entries(this.#network.memory?.faults ?? {}),
      ...[...this.#orders].map(([name, { repeated }]): [string, number] => [
        `a swapped order at ${name}`,
        repeated,
      ]),
      ...KINDS.map((kind): [string, number] => [this.#tally.describe(kind), this.#tally.reached(kind)]),
    ];
    return counts.filter(([, count]) => count === 0).map(([what]) => `The run did not test ${what}.`);
  }
}
