import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import fastify from "fastify";
import { afterEach, expect, test } from "vitest";
import { limitAdmission } from "../../../node/rpc/admission.ts";
import { parseBinaryBodies } from "../../../node/rpc/bodies.ts";
import { createHttpServer } from "../../../node/rpc/http-server.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import { MIB } from "../../../runtime/profile/limits.ts";

const PAGE = Buffer.alloc(20 * MIB);
let app;
let url;
let running;
let finish;

/** Admission in front of routes whose handlers the test can hold up. The header `user` stands for a login. */
async function serve({ stallMs = 60_000, maxConnections } = {}) {
  running = [];
  const gate = new Promise((resolve) => {
    finish = resolve;
  });
  const held = async ({ username }) => {
    running.push(username);
    await gate;
    return {};
  };
  app = fastify({ serverFactory: (handler) => createHttpServer(null, handler, maxConnections) });
  parseBinaryBodies(app);
  app.setErrorHandler((error, _, reply) => reply.code(400).send({ code: error.code }));
  app.addHook("onRequest", async (each) => {
    if (each.headers.user === undefined) throw new IndentureError("LOGIN_REQUIRED", "Log in.");
    Object.assign(each, { account: {}, username: each.headers.user });
  });
  limitAdmission(app, stallMs);
  const bodyLimit = 32 * MIB;
  app.post("/upload", { bodyLimit }, async ({ body }) => ({ size: body.length }));
  app.post("/held-upload", { bodyLimit }, held);
  app.get("/held-query", { schema: { operationId: "queryVault" } }, held);
  app.get("/held-sql", { schema: { operationId: "querySql" } }, held);
  app.get("/page", { config: { access: "read" } }, async () => PAGE);
  app.get("/large-page", { schema: { operationId: "queryVault" } }, async (each) => {
    await each.reservePage(PAGE.length);
    running.push(each.username);
    return PAGE;
  });
  await app.ready();
  await once(app.server.listen(0, "127.0.0.1"), "listening");
  url = `http://127.0.0.1:${app.server.address().port}`;
}
afterEach(async () => {
  finish();
  app.server.closeAllConnections();
  await once(app.server.close(), "close");
});

function open(method, path, user, headers = {}) {
  const all = { "content-type": "application/octet-stream", ...(user && { user }), ...headers };
  return request(url + path, { method, headers: all, agent: false }).on("error", () => {});
}
const responseTo = async (call) => (await once(call, "response"))[0];
const answerTo = async (call) => JSON.parse(await text(await responseTo(call)));
const upload = (user, size) => answerTo(open("POST", "/upload", user).end(Buffer.alloc(size)));
const closing = (socket) => new Promise((resolve) => socket.on("error", () => {}).on("close", resolve));

test("stalled uploads, with a length or without, hold up no other upload of their user's", async () => {
  await serve();
  for (let index = 0; index < 16; index++)
    open("POST", "/upload", "ann", index % 2 ? { "content-length": 32 * MIB } : {}).write("x");
  for (const size of [1, MIB, 2 * MIB]) expect(await upload("ann", size)).toEqual({ size });
});

test("a user's large bodies wait for each other, even if a caller leaves, and nobody else's do", async () => {
  await serve();
  const send = (user) => open("POST", "/held-upload", user).end(Buffer.alloc(17 * MIB));
  const first = send("ann");
  await expect.poll(() => running).toEqual(["ann"]);
  first.destroy();
  const second = answerTo(send("ann"));
  send("bob");
  await expect.poll(() => running).toContain("bob");
  expect(await upload("ann", MIB)).toEqual({ size: MIB });
  expect(running).toEqual(["ann", "bob"]);
  finish();
  expect(await second).toEqual({});
});

test("a body that only trickles is refused", async () => {
  await serve({ stallMs: 200 });
  const call = open("POST", "/upload", "ann");
  const trickle = setInterval(() => call.write("x"), 20);
  expect(await answerTo(call).finally(() => clearInterval(trickle))).toEqual({ code: "REQUEST_TIMEOUT" });
});

test("one user's queries leave turns for another's", async () => {
  await serve();
  const answers = ["ann", "ann", "ann", "ann", "ann", "bob"].map((user) =>
    answerTo(open("GET", "/held-query", user).end()),
  );
  await expect.poll(() => running.toSorted()).toEqual(["ann", "ann", "bob"]);
  finish();
  expect(await Promise.all(answers)).toHaveLength(6);
});

test("slow SQL holds up no other query", async () => {
  await serve();
  const answers = ["ann", "ann", "bob", "bob"].map((user) => answerTo(open("GET", "/held-sql", user).end()));
  await expect.poll(() => running).toHaveLength(4);
  for (const user of ["ann", "eve"]) answers.push(answerTo(open("GET", "/held-query", user).end()));
  await expect.poll(() => running).toHaveLength(6);
  finish();
  await Promise.all(answers);
});

test("unread answers fill only their own user's share", async () => {
  await serve();
  const page = (user) => responseTo(open("GET", "/page", user).end());
  const [unread] = [await page("ann"), await page("ann")];
  expect(await text(await page("ann"))).toContain("NODE_BUSY");
  expect(await upload("ann", 1)).toEqual({ size: 1 });
  expect((await page("bob")).statusCode).toBe(200);
  expect(await text(unread)).toHaveLength(PAGE.length);
  await expect.poll(async () => (await page("ann")).statusCode).toBe(200);
});

test("a large page is not made while its user's last is unread, and takes no turn while it waits", async () => {
  await serve();
  finish();
  const page = () => responseTo(open("GET", "/large-page", "ann").end());
  const unread = await page();
  const waiting = [page(), page()];
  await answerTo(open("GET", "/held-query", "ann").end());
  expect(running).toHaveLength(2);
  unread.resume();
  for (const each of await Promise.all(waiting.map(async (response) => text(await response))))
    expect(each).toHaveLength(PAGE.length);
});

test.for([
  ["reads nothing", "GET /page HTTP/1.1\r\nhost: a\r\nuser: ann\r\n\r\n"],
  ["is refused and never ends its body", "POST /upload HTTP/1.1\r\nhost: a\r\ncontent-length: 9\r\n\r\n"],
])("a caller that %s is dropped", async ([, head]) => {
  await serve({ stallMs: 100 });
  const socket = connect(app.server.address().port, "127.0.0.1").on("error", () => {});
  socket.write(head);
  const [accepted] = await once(app.server, "connection");
  await closing(accepted);
  expect(accepted.bytesWritten).toBeLessThan(PAGE.length);
  socket.destroy();
});

test("when connections run out, the oldest on which nobody has logged in gives way", async () => {
  await serve({ maxConnections: 2 });
  const member = answerTo(open("GET", "/held-query", "ann").end());
  await expect.poll(() => running).toEqual(["ann"]);
  const stranger = closing(connect(app.server.address().port, "127.0.0.1").resume());
  await once(app.server, "connection");
  expect(await upload("bob", 1)).toEqual({ size: 1 });
  await stranger;
  finish();
  expect(await member).toEqual({});
});
