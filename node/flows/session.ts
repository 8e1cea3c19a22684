import type { z } from "zod";
import { sha256 } from "../../runtime/crypto/hash.ts";
import { IndentureError } from "../../runtime/errors.ts";
import type { ReceiveOptions, Session } from "../../sdk/flows/context.ts";
import { CounterpartyError, FlowError } from "../../sdk/flows/errors.ts";
import type { Party } from "../../sdk/flows/party.ts";
import { describeIssues } from "../../sdk/flows/shapes.ts";
import { decodeWire, encodeWire } from "../../sdk/flows/wire.ts";
import { FLOW_LIMITS } from "./limits.ts";
import type { Ending } from "./message.ts";
import type { Lane } from "./outgoing.ts";
import { never, type Run } from "./run.ts";
import type { Steps } from "./steps.ts";

/** Room for the envelope, and for an ending that rides along. */
const ENVELOPE_BYTES = 16 * 1024;

/** One end of a session, in a run. */
export class RunSession implements Session {
  readonly #run: Run;
  readonly #steps: Steps;
  readonly #lane: Lane;
  #peerVersion: number | undefined;
  #peerEnding: Ending | undefined;

  constructor(run: Run, steps: Steps, lane: Lane, peerVersion?: number) {
    this.#run = run;
    this.#steps = steps;
    this.#lane = lane;
    this.#peerVersion = peerVersion;
  }

  get party(): Party {
    return this.#lane.peer;
  }

  get peerVersion(): number | undefined {
    return this.#peerVersion;
  }

  async send(value: unknown): Promise<void> {
    const [run, lane] = [this.#run, this.#lane];
    const body = encodeWire(value);
    // The digest makes a replay that would say something else a mismatch.
    const label = `send ${sha256(body).slice(0, 12)} in session ${lane.session} with ${lane.peer.name}`;
    await this.#steps.take(
      label,
      () => this.#checkSending(body),
      (isReplay) => {
        run.outgoing.say(lane, body, isReplay);
        if (!isReplay) run.defer(body.length);
      },
    );
  }

  async receive<T>(shape: z.ZodType<T>, { timeoutMs }: ReceiveOptions = {}): Promise<T> {
    return this.receiveBy(
      shape,
      timeoutMs === undefined ? undefined : await deadlineAfter(this.#steps, timeoutMs),
    );
  }

  async receiveBy<T>(shape: z.ZodType<T>, deadlineMs: number | undefined): Promise<T> {
    const [run, lane] = [this.#run, this.#lane];
    const { peer, session } = lane;
    if (this.#peerEnding !== undefined) throw this.#endedError(this.#peerEnding);
    await this.open();
    const arrived = await this.#steps.take(`receive in session ${session} with ${peer.name}`, () =>
      this.#arrival(deadlineMs),
    );
    if (!arrived) throw new IndentureError("RECEIVE_TIMEOUT", `${peer.name} did not answer in time.`);
    const message = run.mailbox.take(session, peer.key);
    if (message === undefined)
      return run.park(
        "JOURNAL_MISMATCH",
        `A message from ${peer.name} that the flow has read is no longer in its inbox.`,
      );
    this.#peerVersion = message.version;
    this.#peerEnding = message.ending ?? undefined;
    if (message.body === null) throw this.#endedError(message.ending);
    return this.#read(message.body, shape);
  }

  /** Starts the responder, if nothing has been sent that would. */
  async open(): Promise<void> {
    const lane = this.#lane;
    if (lane.isOpen) return;
    const label = `open session ${lane.session} with ${lane.peer.name}`;
    await this.#steps.take(
      label,
      () => {},
      (isReplay) => this.#run.outgoing.say(lane, null, isReplay),
    );
  }

  /** Ends this side, before the flow does. */
  async end(ending: Ending): Promise<void> {
    const lane = this.#lane;
    await this.#steps.take(
      `end session ${lane.session}`,
      () => {},
      (isReplay) => this.#run.outgoing.end(lane, ending, isReplay),
    );
  }

  #checkSending(body: Uint8Array): void {
    const limit = this.#run.parts.node.network.parameters.maxMessageSize - ENVELOPE_BYTES;
    if (this.#lane.isEnded)
      throw new IndentureError("SESSION_ENDED", "The session ended with the sub-flow that opened it.");
    if (this.#lane.sequence >= FLOW_LIMITS.messagesPerSession)
      throw new IndentureError(
        "MESSAGE_TOO_LARGE",
        `A session carries at most ${FLOW_LIMITS.messagesPerSession} messages.`,
      );
    if (body.length > limit)
      throw new IndentureError(
        "MESSAGE_TOO_LARGE",
        `The message has ${body.length} bytes, and the limit is ${limit}. Send large data as an attachment.`,
      );
  }

  async #arrival(deadlineMs = Number.POSITIVE_INFINITY): Promise<boolean> {
    const run = this.#run;
    const { peer, session } = this.#lane;
    const isThere = (): boolean => run.mailbox.peek(session, peer.key) !== undefined;
    if (isThere()) return true;
    this.#steps.wait(`a message from ${peer.name}`);
    await run.save();
    while (!isThere() && Date.now() < deadlineMs && !run.isOver)
      await run.mailbox.changed(deadlineMs - Date.now());
    return run.isOver ? never() : isThere();
  }

  #read<T>(body: Uint8Array, shape: z.ZodType<T>): T {
    const refuse = (problem: string): never => {
      throw new FlowError(
        "MESSAGE_INVALID",
        `A message from ${this.party.name} is not what the flow expects. ${problem}`,
      );
    };
    let value: unknown;
    try {
      value = decodeWire(body);
    } catch (error) {
      if (!(error instanceof IndentureError)) throw error;
      refuse(`It cannot be read: ${error.message}.`);
    }
    const { success, data, error } = shape.safeParse(value);
    return success ? data : refuse(describeIssues(error));
  }

  #endedError(ending: Ending | null): CounterpartyError {
    const { name } = this.party;
    const error = ending?.error;
    return error
      ? new CounterpartyError(error.code, `The flow of ${name} failed. ${error.message}`, name)
      : new CounterpartyError(
          "SESSION_ENDED",
          `The flow of ${name} ended without sending what this one waits for.`,
          name,
        );
  }
}

/** A recorded moment, in milliseconds since 1970. */
export function deadlineAfter(steps: Steps, durationMs: number): Promise<number> {
  if (!(durationMs >= 0))
    throw new RangeError(`A duration must be a number of milliseconds, and not ${durationMs}.`);
  return steps.take("set a deadline", () => Date.now() + durationMs);
}
