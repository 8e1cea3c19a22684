import { z } from "zod";
import { sha256 } from "../../runtime/crypto/hash.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import type { ReceiveOptions, Session } from "../../sdk/flows/context.ts";
import { CounterpartyError, FlowError } from "../../sdk/flows/errors.ts";
import type { Party } from "../../sdk/flows/party.ts";
import { describeIssues } from "../../sdk/flows/shapes.ts";
import { decodeWire, encodeWire, wireWeight } from "../../sdk/flows/wire.ts";
import { peerOrigin } from "../origin.ts";
import { FLOW_LIMITS } from "./limits.ts";
import { type Place, placeOf } from "./mailbox.ts";
import type { Ending, FlowMessage } from "./message.ts";
import type { Lane } from "./outgoing.ts";
import { readPatiently, waitFor, waitForRoom } from "./pauses.ts";
import { never, type Run } from "./run.ts";
import type { Steps } from "./steps.ts";

/** Room for the envelope, and for an ending that rides along. */
const ENVELOPE_BYTES = 16 * 1024;
/** A stored message is fetched as digits, and then turned into bytes. */
const FETCH_WEIGHT = 3;
/** An account of every fault in a value can take fifty times its memory. A heavier one is refused at its first fault. */
const EXPLAINED_WEIGHT = 1 * MIB;
/** What peers queued while the node was down has this long to come, before a responder takes them for silent. */
const IDLE_GRACE_MS = 60_000;

/** What a responder knows of the session that started it. */
interface Answering {
  readonly peerVersion: number;
  readonly idleTimeoutMs: number | undefined;
}

/** One end of a session, in a run. */
export class RunSession implements Session {
  readonly #run: Run;
  readonly #steps: Steps;
  readonly #lane: Lane;
  readonly #idleTimeoutMs: number | undefined;
  #peerVersion: number | undefined;
  #peerEnding: Ending | undefined;

  constructor(run: Run, steps: Steps, lane: Lane, answering?: Answering) {
    this.#run = run;
    this.#steps = steps;
    this.#lane = lane;
    this.#peerVersion = answering?.peerVersion;
    this.#idleTimeoutMs = answering?.idleTimeoutMs;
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
      () => {
        this.#checkSending(body);
        return this.#waitForRoom();
      },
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
    const { peer, session } = this.#lane;
    if (this.#peerEnding !== undefined) throw this.#endedError(this.#peerEnding);
    await this.open();
    const arrived = await this.#steps.take(`receive in session ${session} with ${peer.name}`, () =>
      this.#arrival(deadlineMs),
    );
    if (!arrived) throw new IndentureError("RECEIVE_TIMEOUT", `${peer.name} did not answer in time.`);
    const message = await this.#take();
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
      () => this.#waitForRoom(),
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
    this.#run.parts.decoding.check(wireWeight(body), "The message");
  }

  /** A responder that has answered holds a place at its peer, which only this session's next message may free. */
  async #waitForRoom(): Promise<void> {
    const { peer, address } = this.#lane;
    if (address.opens === null || this.#peerVersion === undefined) await waitForRoom(this.#run, () => [peer]);
  }

  #nextPlace(): Place {
    return this.#run.mailbox.next(this.#lane.session, this.#lane.peer.key);
  }

  async #arrival(deadlineMs: number | undefined): Promise<boolean> {
    const [run, place] = [this.#run, this.#nextPlace()];
    const hasCome = async (): Promise<boolean> =>
      (await readPatiently(run, () => run.mailbox.peek(place))) !== undefined;
    if (await hasCome()) return true;
    this.#steps.wait(`a message from ${this.party.name}`);
    const awaited = placeOf(place);
    return waitFor(run, { awaited, wakeMs: deadlineMs ?? this.#idleDeadline(awaited) }, hasCome);
  }

  /** It is in no journal, but the flow's row keeps it for as long as this wait lasts. */
  #idleDeadline(awaited: string): number {
    const { row, parts, journal } = this.#run;
    const timeoutMs = this.#idleTimeoutMs ?? Number.POSITIVE_INFINITY;
    const freshMs = Date.now() + timeoutMs;
    // After a further step, the row tells of an earlier wait for the same message, which timed out.
    const isResumed = row.awaited === awaited && journal.unsavedSteps === 0;
    if (!isResumed || this.#idleTimeoutMs === undefined) return freshMs;
    const graceMs = IDLE_GRACE_MS - (performance.now() - parts.startedMs);
    return Math.min(freshMs, graceMs > 0 ? Math.max(row.wakeMs, Date.now() + graceMs) : row.wakeMs);
  }

  async #take(): Promise<FlowMessage> {
    const run = this.#run;
    const message = await readPatiently(run, async () => {
      const stored = await run.mailbox.peek(this.#nextPlace());
      if (stored?.blob === null) await run.residency.charge(run, FETCH_WEIGHT * stored.sizeBytes);
      return stored && run.mailbox.take(stored);
    });
    const lost = `A message from ${this.party.name} that the flow has read is no longer in its inbox.`;
    return message ?? run.park("JOURNAL_MISMATCH", lost);
  }

  /** The memory that the value will take is weighed, and waited for, before it is decoded. */
  async #read<T>(body: Uint8Array, shape: z.ZodType<T>): Promise<T> {
    const run = this.#run;
    const { decoding } = run.parts;
    const weight = wireWeight(body);
    try {
      decoding.check(weight, `A message from ${this.party.name}`);
    } catch (error) {
      throw error instanceof IndentureError ? new FlowError(error.code, error.message) : error;
    }
    try {
      await run.residency.charge(run, weight);
      return await decoding.paced(peerOrigin(this.party), weight, () => this.#parse(body, weight, shape));
    } finally {
      if (run.isOver) await never();
    }
  }

  #parse<T>(body: Uint8Array, weight: number, shape: z.ZodType<T>): T {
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
    if (weight > EXPLAINED_WEIGHT && !z.validate(shape, value))
      refuse("It has another shape, and is too large to say where.");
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
