import { once } from "node:events";
import { request } from "node:http";
import { createInterface } from "node:readline";
import fastify from "fastify";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { problemSender } from "../../../node/rpc/problems.ts";
import { endStreams, sendStream } from "../../../node/rpc/streams.ts";
import { IndentureError } from "../../../runtime/errors.ts";

const LIMITS = { heartbeatMs: 20, blockedMs: 300, streams: 3, streamsPerUser: 2 };
const app = fastify({ forceCloseConnections: true });
let url;
let open = 0;
let pulled = 0;

const SOURCES = {
  async *quiet(signal) {
    yield { type: "hello" };
    if (!signal.aborted) await once(signal, "abort");
    throw signal.reason;
  },
  async *flood() {
    for (;;) yield { type: "filler", number: pulled++, text: "x".repeat(1 << 20) };
  },
  async *failing() {
    yield { type: "hello" };
    throw new IndentureError("DATABASE_UNAVAILABLE", "It is down.");
  },
};

beforeAll(async () => {
  app.setErrorHandler(problemSender(false));
  app.get("/:source/:user", async (call, reply) => {
    call.username = call.params.user;
    call.authorize = async () => {};
    call.holdAnswer = async () => () => {};
    open++;
    const source = async (signal) => Object.assign(SOURCES[call.params.source](signal), { cursor: "here" });
    await sendStream(reply, source, { limits: LIMITS }).finally(() => open--);
  });
  url = await app.listen({ host: "127.0.0.1", port: 0 });
});
afterAll(() => app.close());

async function get(path) {
  const [response] = await once(request(url + path, { agent: false }).end(), "response");
  return response.on("error", () => {});
}

async function* linesOf(response) {
  for await (const line of createInterface(response)) yield JSON.parse(line);
}

const allClosed = () => vi.waitFor(() => expect(open).toBe(0), { timeout: 20_000 });

test("a quiet stream sends heartbeats, and ends with the reason when the server stops", async () => {
  const lines = [];
  for await (const line of linesOf(await get("/quiet/ann")))
    if (lines.push(line) === 4) endStreams(app.server);
  const beat = { type: "heartbeat", cursor: "here" };
  expect(lines.slice(0, 4)).toEqual([beat, { type: "hello" }, beat, beat]);
  expect(lines.at(-1)).toMatchObject({ type: "error", status: 503, code: "NODE_STOPPING" });
});

test("a failure is the last line, and is masked", async () => {
  let last;
  for await (const line of linesOf(await get("/failing/ann"))) last = line;
  expect(last).toEqual({
    type: "error",
    status: 503,
    code: "DATABASE_UNAVAILABLE",
    detail: expect.stringMatching(/^The node cannot use its database\. The log/),
  });
});

test("a reader that takes nothing is dropped, and no more is made than the sockets hold", async () => {
  const response = await get("/flood/ann");
  await allClosed();
  expect(pulled).toBeLessThan(64);
  await expect(response.toArray()).rejects.toMatchObject({ code: "ECONNRESET" });
});

test("streams are limited for each user and in all, and one that closes frees its place", async () => {
  const responses = [];
  for (const user of ["ann", "ann", "ann", "bob", "bob"]) responses.push(await get(`/quiet/${user}`));
  expect(responses.map(({ statusCode }) => statusCode)).toEqual([200, 200, 429, 200, 429]);
  expect(JSON.parse((await responses[2].toArray()).join("")).code).toBe("TOO_MANY_FEEDS");
  for (const response of responses) response.destroy();
  await allClosed();
  expect((await get("/quiet/ann")).statusCode).toBe(200);
});
