import type { z } from "zod";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { IndentureError } from "../../runtime/errors.ts";
import type { TransactionDraft } from "../../runtime/ledger/builder.ts";
import type { StateAndRef, StateRef } from "../../runtime/ledger/state.ts";
import { addSignatures, type Transaction } from "../../runtime/ledger/transaction.ts";
import { Instant } from "../../runtime/values/time.ts";
import type { VaultQuery } from "../../sdk/client/criteria.ts";
import type {
  CallOptions,
  Flow,
  FlowContext,
  ReceiveOptions,
  Session,
  StepContext,
  StepWork,
} from "../../sdk/flows/context.ts";
import type { CoinRequest, Coins } from "../../sdk/flows/node-access.ts";
import type { Party } from "../../sdk/flows/party.ts";
import { endingOf } from "./endings.ts";
import { clipped, FLOW_LIMITS } from "./limits.ts";
import { lockIdOf } from "./parts.ts";
import { waitFor } from "./pauses.ts";
import type { Run } from "./run.ts";
import { deadlineAfter, RunSession } from "./session.ts";
import { snapshot } from "./snapshot.ts";
import type { Steps } from "./steps.ts";

/** What the code of one flow or sub-flow sees of its run. */
export class RunContext implements FlowContext {
  readonly #run: Run;
  readonly #steps: Steps;
  readonly #flow: Pick<Flow, "name" | "version">;
  readonly #sessions: RunSession[] = [];
  #depth: number;

  constructor(run: Run, steps: Steps, flow: Pick<Flow, "name" | "version">, depth = 0) {
    this.#run = run;
    this.#steps = steps;
    this.#flow = flow;
    this.#depth = depth;
  }

  get id(): string {
    return this.#run.row.id;
  }

  get me(): Party {
    return this.#run.parts.node.me;
  }

  step<T>(label: string, work: StepWork<T>): Promise<T> {
    const shown = clipped(label, FLOW_LIMITS.labelCharacters);
    return this.#steps.take(shown, async () => {
      if (this.#run.hasUnsavedWrites) await this.#run.save();
      return this.#steps.attempt(shown, work);
    });
  }

  async call<T>(label: string, work: StepWork<T>, { irrevocable = false }: CallOptions = {}): Promise<T> {
    const run = this.#run;
    const shown = clipped(label, FLOW_LIMITS.labelCharacters);
    try {
      return await this.#steps.take(shown, async () => {
        run.irrevocable = irrevocable;
        this.#steps.wait(shown);
        await run.save();
        return this.#steps.attempt(shown, work);
      });
    } finally {
      run.irrevocable = false;
    }
  }

  async patched(change: string): Promise<boolean> {
    const label = `patch: ${clipped(change, FLOW_LIMITS.labelCharacters)}`;
    if ((this.#run.journal.expected ?? label) !== label) return false;
    return this.#steps.take(label, () => true);
  }

  now(): Promise<Instant> {
    return this.#steps.take("read the clock", () => new Instant(Date.now()));
  }

  async sleep(durationMs: number): Promise<void> {
    const run = this.#run;
    const deadlineMs = await deadlineAfter(this.#steps, durationMs);
    await this.#steps.take("sleep", async () => {
      this.#steps.wait(`the time ${new Date(deadlineMs).toJSON()}`);
      await waitFor(run, { wakeMs: deadlineMs, awaited: null }, async () => false);
    });
  }

  initiate({ name, key }: Party): Session {
    const { outgoing } = this.#run;
    if (outgoing.count >= FLOW_LIMITS.sessions)
      throw new IndentureError("TOO_MANY_SESSIONS", `A flow has at most ${FLOW_LIMITS.sessions} sessions.`);
    const address = {
      initiatorId: this.id,
      number: outgoing.count,
      opens: this.#flow.name,
      version: this.#flow.version,
    };
    const session = new RunSession(this.#run, this.#steps, outgoing.add({ name, key }, address));
    this.#sessions.push(session);
    return session;
  }

  async receiveAll<T>(
    sessions: readonly Session[],
    shape: z.ZodType<T>,
    { timeoutMs }: ReceiveOptions = {},
  ): Promise<T[]> {
    const deadlineMs = timeoutMs === undefined ? undefined : await deadlineAfter(this.#steps, timeoutMs);
    const own = sessions.filter((session) => session instanceof RunSession);
    if (own.length < sessions.length)
      throw new TypeError("receiveAll takes sessions that the flow was given.");
    for (const session of own) await session.open();
    const received: T[] = [];
    for (const session of own) received.push(await session.receiveBy(shape, deadlineMs));
    return received;
  }

  async subFlow<Args, Result>(flow: Flow<Args, Result>, args: Args): Promise<Result> {
    await this.#steps.take(`start ${flow.name} version ${flow.version}`, () => {});
    this.progress(flow.name);
    const inner = new RunContext(this.#run, this.#steps, flow, this.#depth + 1);
    let result: Result;
    try {
      result = await flow.run(inner, args);
    } catch (error) {
      // A bug parks the whole flow, and a retry needs the sessions.
      if (error instanceof IndentureError) await inner.#endSessions(error);
      throw error;
    }
    await inner.#endSessions(undefined);
    return result;
  }

  progress(label: string): void {
    const { progress } = this.#run;
    progress.push({ label: clipped(label, FLOW_LIMITS.labelCharacters), depth: this.#depth });
    if (progress.length > FLOW_LIMITS.progressSteps) progress.shift();
    this.#run.announce();
  }

  async section<T>(label: string, work: () => Promise<T>): Promise<T> {
    this.progress(label);
    this.#depth++;
    try {
      return await work();
    } finally {
      this.#depth--;
    }
  }

  queryVault(given: VaultQuery): Promise<StateAndRef[]> {
    const query = snapshot(given);
    return this.step("query the vault", ({ node }) => node.queryVault(query));
  }

  selectCoins(given: CoinRequest): Promise<Coins> {
    const request = snapshot(given);
    return this.#lock("select coins", ({ signal }) =>
      this.#run.parts.selectCoins(lockIdOf(this.id), request, signal),
    );
  }

  lockStates(given: readonly StateRef[]): Promise<void> {
    const refs = snapshot(given);
    return this.#lock("lock states", () => this.#run.parts.lockStates(lockIdOf(this.id), refs));
  }

  freshKey(externalId?: string): Promise<PublicKey> {
    return this.step("make a key", ({ node }) => node.freshKey(externalId));
  }

  build(given: TransactionDraft): Promise<Transaction> {
    const draft = snapshot(given);
    return this.step("build a transaction", async ({ node }) => {
      const transaction = await node.build(draft);
      return addSignatures(transaction, await node.sign(transaction));
    });
  }

  async recordUnsafe(transaction: Transaction, states: "all" | "relevant" | "none"): Promise<void> {
    const run = this.#run;
    const label = `record ${transaction.id}`;
    let epoch = 0;
    const findEpoch = async (): Promise<void> => {
      epoch = await this.#steps.attempt(label, () => run.parts.epochOf(transaction.parameters));
    };
    // A commit that came between the notary's answer and this record would let a kill lose the transaction.
    run.irrevocable = run.row.state.irrevocable;
    const recording = this.#steps.take(label, findEpoch, (isReplay) => {
      if (!run.transactions.includes(transaction.id)) run.transactions.push(transaction.id);
      const sizeBytes = transaction.components.flat().reduce((sum, { length }) => sum + length, 0);
      if (!isReplay) run.defer(sizeBytes, run.parts.recorder.write({ transaction, epoch, states }));
    });
    await recording.finally(() => {
      run.irrevocable = false;
    });
  }

  #lock<T>(label: string, work: (step: StepContext) => Promise<T>): Promise<T> {
    this.#run.holdsLocks = true;
    return this.call(label, (step) => {
      const locking = work(step);
      this.#run.locking = locking;
      return locking;
    });
  }

  async #endSessions(thrown: unknown): Promise<void> {
    for (const session of this.#sessions) await session.end(endingOf(thrown));
  }
}
