/** Answers that go on: one JSON object on each line, with heartbeats, at the pace of the reader. */
import { once } from "node:events";
import type { ServerResponse } from "node:http";
import type { Server } from "node:net";
import type { FastifyReply } from "fastify";
import { IndentureError } from "../../runtime/errors.ts";
import { HEARTBEAT_MS, JSON_LINES } from "../../sdk/client/feed-events.ts";
import { problemFor } from "./problems.ts";

/** The events of a stream. Heartbeats carry its `cursor`, which must never be ahead of the events given so far. */
export type EventSource = AsyncIterable<object> & { readonly cursor?: string };

/** What a stream may take. */
export interface StreamLimits {
  readonly heartbeatMs: number;
  /** A reader that takes nothing for this long, while there is something to send, is dropped. */
  readonly blockedMs: number;
  /** Each holds a page, and one of the requests that the node admits. */
  readonly streams: number;
  readonly streamsPerUser: number;
}

/** How a stream differs from the usual. */
export interface StreamOptions {
  /** Throws if the user may no longer read it, where the route's permission alone does not settle that. */
  readonly checkAccess?: () => Promise<unknown>;
  readonly limits?: StreamLimits;
}

const LIMITS: StreamLimits = {
  heartbeatMs: HEARTBEAT_MS,
  blockedMs: 30_000,
  streams: 512,
  streamsPerUser: 128,
};
/** A long line is written in parts, so that a reader on a slow link shows progress. */
const CHUNK_BYTES = 64 * 1024;

/** For each server, its open streams and their users. */
const streamsOf = new WeakMap<Server, Map<AbortController, string>>();

/**
 * Answers with the events that `open` gives. If `open` throws, the request fails as any other does. A later failure
 * is the stream's last line, and losing the right to read is one. The source must throw the signal's reason once it is aborted.
 */
export async function sendStream(
  reply: FastifyReply,
  open: (signal: AbortSignal) => Promise<EventSource>,
  { checkAccess, limits = LIMITS }: StreamOptions = {},
): Promise<void> {
  const { request, server } = reply;
  const { socket } = request.raw;
  const streams = streamsOf.get(server.server) ?? new Map<AbortController, string>();
  streamsOf.set(server.server, streams);
  if (!server.server.listening) throw stopping();
  admit([...streams.values()], request.username, limits);
  const ending = new AbortController();
  const leave = (): void => ending.abort(new IndentureError("READER_GONE", "The reader has left."));
  streams.set(ending, request.username);
  socket.once("close", leave);
  if (socket.destroyed) leave();
  const guard = setInterval(() => {
    request
      .authorize()
      .then(checkAccess)
      .catch((error) => ending.abort(error));
  }, limits.heartbeatMs);
  try {
    const source = await open(ending.signal);
    reply.type(JSON_LINES).header("cache-control", "no-store").header("x-accel-buffering", "no").hijack();
    for (const [name, value] of Object.entries(reply.getHeaders()))
      if (value !== undefined) reply.raw.setHeader(name, value);
    await pump(source, reply, ending.signal, limits);
  } finally {
    clearInterval(guard);
    streams.delete(ending);
    socket.off("close", leave);
    leave();
  }
}

/** Ends a server's streams with `NODE_STOPPING`, since they would never finish by themselves. */
export function endStreams(server: Server): void {
  for (const ending of streamsOf.get(server)?.keys() ?? []) ending.abort(stopping());
}

function stopping(): IndentureError {
  return new IndentureError("NODE_STOPPING", "The node is shutting down.");
}

function admit(users: readonly string[], user: string, { streams, streamsPerUser }: StreamLimits): void {
  if (users.length < streams && users.filter((each) => each === user).length < streamsPerUser) return;
  throw new IndentureError(
    "TOO_MANY_FEEDS",
    `A node serves ${streams} feeds at once, and ${streamsPerUser} to one user. Close one first.`,
  );
}

async function pump(
  source: EventSource,
  reply: FastifyReply,
  signal: AbortSignal,
  limits: StreamLimits,
): Promise<void> {
  const response = reply.raw;
  let midLine = false;
  const beat = (): void => {
    if (midLine || response.writableNeedDrain) return;
    response.write(lineOf({ type: "heartbeat", cursor: source.cursor }));
  };
  beat();
  const heart = setInterval(beat, limits.heartbeatMs);
  try {
    for await (const event of source) {
      const line = lineOf(event);
      const release = line.length > CHUNK_BYTES ? await reply.request.holdAnswer(line.length) : undefined;
      midLine = true;
      await writeLine(response, line, signal, limits.blockedMs).finally(release);
      midLine = false;
    }
    response.end();
  } catch (error) {
    // A reader that is behind would not get as far as the reason.
    if (midLine || response.writableNeedDrain) reply.request.raw.socket.destroy();
    else response.end(lineOf({ type: "error", ...problemFor(error, reply.request) }));
  } finally {
    clearInterval(heart);
  }
}

function lineOf(event: object): Buffer {
  return Buffer.from(`${JSON.stringify(event)}\n`);
}

async function writeLine(
  response: ServerResponse,
  line: Buffer,
  signal: AbortSignal,
  blockedMs: number,
): Promise<void> {
  for (let start = 0; start < line.length; start += CHUNK_BYTES) {
    if (response.write(line.subarray(start, start + CHUNK_BYTES))) continue;
    signal.throwIfAborted();
    const waiting = new AbortController();
    const giveUp = (): void => waiting.abort();
    const timer = setTimeout(giveUp, blockedMs);
    signal.addEventListener("abort", giveUp);
    try {
      await once(response, "drain", { signal: waiting.signal });
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", giveUp);
    }
  }
}
