import { setTimeout as sleep } from "node:timers/promises";
import type { z } from "zod";
import { messageOf } from "../../runtime/errors.ts";
import { type StreamLine, streamLine } from "../../sdk/client/feed-events.ts";
import type { NodeProcess } from "./node-process.ts";
import { until } from "./until.ts";

interface FeedEvent {
  readonly type: "snapshot" | "live" | "update";
  readonly cursor: string;
}

/** Follows a feed across crashes with nothing but its last cursor. It drops no repeat, so that the checks see one. */
export class FeedReader<Event extends FeedEvent> {
  readonly events: Event[] = [];
  readonly #node: NodeProcess;
  readonly #path: string;
  readonly #line: z.ZodType<StreamLine<Event>>;
  readonly #stopping = new AbortController();
  readonly #following: Promise<void>;
  #cursor: string | undefined;
  #fault: string | undefined;

  constructor(node: NodeProcess, path: string, event: z.ZodType<Event>) {
    this.#node = node;
    this.#path = path;
    this.#line = streamLine(event);
    this.#following = this.#follow();
  }

  /** Waits for an event. Throws if the node has refused the feed, or sent what is not an event. */
  async reach(matches: (event: Event) => boolean): Promise<void> {
    await until(`an event of ${this.#path}`, () => this.#fault !== undefined || this.events.some(matches));
    if (this.#fault !== undefined) throw new Error(`${this.#path} failed: ${this.#fault}`);
  }

  /** Closes the feed for good. */
  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#following;
  }

  async #follow(): Promise<void> {
    while (!this.#stopping.signal.aborted && this.#fault === undefined) {
      // A broken connection is what a crash looks like.
      await this.#read().catch(() => {});
      await sleep(20);
    }
  }

  async #read(): Promise<void> {
    const response = await this.#node.post(this.#path, { cursor: this.#cursor }, this.#stopping.signal);
    if (!response.ok) return this.#refused(response.status, await response.text());
    let unfinished = "";
    for await (const text of response.body?.pipeThrough(new TextDecoderStream()) ?? []) {
      const lines = (unfinished + text).split("\n");
      unfinished = lines.pop() ?? "";
      for (const line of lines) this.#take(line);
    }
  }

  #take(text: string): void {
    try {
      const line = this.#line.parse(JSON.parse(text));
      if (line.type === "error") this.#refused(line.status, line.detail);
      else this.#cursor = line.cursor;
      if (line.type !== "error" && line.type !== "heartbeat") this.events.push(line);
    } catch (error) {
      this.#fault = messageOf(error);
    }
  }

  #refused(status: number, detail: string): void {
    if (status !== 503) this.#fault = detail;
  }
}
