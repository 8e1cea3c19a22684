import type { z } from "zod";
import { IndentureError } from "../../runtime/errors.ts";
import { BINARY, type Call } from "./call.ts";
import { Backoff } from "./connection/backoff.ts";
import { throwIfAborted, unlessAborted } from "./connection/cancellation.ts";
import type { Connection, Link } from "./connection/connection.ts";
import { type Answer, decode } from "./connection/endpoint.ts";
import { refusal, Setback } from "./connection/failures.ts";
import { linesOf } from "./connection/lines.ts";
import type { Scope } from "./connection/options.ts";
import { JSON_LINES, type StreamLine } from "./feed-events.ts";

interface FeedEvent {
  readonly type: "snapshot" | "live" | "update";
  readonly cursor: string;
}

/** Carries calls and feeds to a node, and tries again wherever that is safe. */
export class Transport {
  readonly #connection: Connection;
  readonly #scope: Scope;

  constructor(connection: Connection, scope: Scope) {
    this.#connection = connection;
    this.#scope = scope;
  }

  /** How long one attempt at a call may take. */
  get timeoutMs(): number {
    return this.#scope.timeoutMs;
  }

  /** The answer, which must be JSON of this shape. */
  async json<T>(call: Call, shape: z.ZodType<T>): Promise<T> {
    return decode(await this.send(call, "application/json"), call, shape);
  }

  /** The answer as a blob. */
  async bytes(call: Call): Promise<Buffer> {
    return (await this.send(call, BINARY)).body;
  }

  /** The answer, in any of the media types that `accept` lists. */
  async send(call: Call, accept: string): Promise<Answer> {
    let backoff: Backoff | undefined;
    for (;;) {
      let link = this.#connection.current;
      try {
        link ??= await this.#find();
        return await link.endpoint.send(call, accept, this.#scope);
      } catch (error) {
        const setback = this.#note(error, link);
        if (setback.mayHaveArrived && !call.repeatable) throw outcomeUnknown(setback);
        backoff ??= new Backoff(this.#scope);
        await backoff.wait(setback);
      }
    }
  }

  /** The events of a feed. `callFrom` is given the last cursor seen, each time that a stream must be opened. */
  async *feed<Event extends FeedEvent>(
    callFrom: (cursor: string | undefined) => Call,
    shape: z.ZodType<StreamLine<Event>>,
  ): AsyncGenerator<Event, void> {
    let cursor: string | undefined;
    let backoff: Backoff | undefined;
    for (;;) {
      let link = this.#connection.current;
      try {
        link ??= await this.#find();
        const call = callFrom(cursor);
        let count = 0;
        for await (const body of linesOf(
          await link.endpoint.send(call, JSON_LINES, this.#scope),
          this.#scope,
        )) {
          const line = decode({ url: link.endpoint.url, body }, call, shape);
          if (line.type === "error") throw refusal(line.status, line);
          cursor = line.cursor ?? cursor;
          // Even a stream that fails at once starts with a heartbeat, so that one is no sign of recovery.
          if (++count > 1) backoff = undefined;
          if (line.type !== "heartbeat") yield line;
        }
      } catch (error) {
        const setback = this.#note(error, link);
        backoff ??= new Backoff(this.#scope);
        await backoff.wait(setback);
      }
    }
  }

  #find(): Promise<Link> {
    return unlessAborted(this.#scope.signals, () => this.#connection.find());
  }

  /** Throws a failure that is final, and tells the connection of one that is not. */
  #note(error: unknown, link: Link | undefined): Setback {
    throwIfAborted(this.#scope.signals);
    if (!(error instanceof Setback)) throw error;
    if (error.lost && link) this.#connection.lose(link, error);
    return error;
  }
}

function outcomeUnknown(cause: Setback): IndentureError {
  const message = `${cause.message} The call may have taken effect, and is not safe to repeat, so it was not sent again.`;
  return new IndentureError("OUTCOME_UNKNOWN", message, { cause });
}
