import { once } from "node:events";
import { expect, test, vi } from "vitest";
import { ed25519Signer } from "../../../runtime/crypto/signatures.ts";
import { connect } from "../../../sdk/client/index.ts";
import { answer, drop, hang, login, refuse, scriptedNode, serve } from "./scripted-node.ts";

async function clientOf(steps, options = {}) {
  const node = await scriptedNode(steps);
  return { ...node, client: await connect({ url: node.url, ...login, ...options }) };
}

const SETBACKS = [
  ["a cut connection", drop],
  ["half an answer", (response) => response.write("{", () => response.destroy())],
  ["a busy node", refuse(503, "NODE_BUSY")],
  ["a rate limit", refuse(429, "TOO_MANY_REQUESTS")],
  ["a proxy's error page", (response) => response.writeHead(502).end("<html>")],
];

test.each(SETBACKS)("after %s, a repeatable write is sent again unchanged", async (_, setback) => {
  const { client, calls } = await clientOf([setback, setback, answer("done")]);
  expect(await client.call("POST", "/v1/x", { n: 2n ** 64n }, { repeatable: true })).toBe("done");
  expect(calls).toEqual(Array(3).fill({ url: "/v1/x", body: '{"n":"18446744073709551616"}' }));
});

test.each(SETBACKS)("after %s, any other write is not", async (_, setback) => {
  const { client, calls } = await clientOf([setback, answer("done")]);
  await expect(client.call("POST", "/v1/x", {})).rejects.toMatchObject({ code: "OUTCOME_UNKNOWN" });
  expect(calls).toHaveLength(1);
});

test.each([
  [401, "LOGIN_FAILED"],
  [429, "TOO_MANY_LOGINS"],
  [403, "PERMISSION_DENIED"],
  [500, "INTERNAL_ERROR"],
  [504, "QUERY_TIMEOUT"],
])("%i %s is final", async (status, code) => {
  const { client, calls } = await clientOf([refuse(status, code), answer("done")]);
  await expect(client.call("GET", "/v1/x")).rejects.toMatchObject({ code });
  expect(calls).toHaveLength(1);
});

test.each(["3600", new Date(Date.now() + 3_600_000).toUTCString()])(
  "a Retry-After beyond the limit ends the call instead of being cut short (%#)",
  async (wait) => {
    const { client, calls } = await clientOf([refuse(503, "NODE_BUSY", { "retry-after": wait }), answer(1)]);
    await expect(client.call("GET", "/v1/x")).rejects.toMatchObject({ code: "NODE_BUSY" });
    expect(calls).toHaveLength(1);
  },
);

test("no attempt is made before Retry-After", async () => {
  const { client } = await clientOf([refuse(429, "SLOW_DOWN", { "retry-after": "1" }), answer("done")]);
  const call = client.call("GET", "/v1/x");
  const timer = new Promise((resolve) => setTimeout(resolve, 900, "waiting"));
  expect([await Promise.race([call, timer]), await call]).toEqual(["waiting", "done"]);
});

test("retries end with the last failure", async () => {
  const { client, stop } = await clientOf([drop], { retryForMs: 100 });
  stop();
  await expect(client.nodeInfo()).rejects.toMatchObject({ code: "NODE_UNREACHABLE" });
});

test("calls move to the next address together, and a write that never left goes with them", async () => {
  const [first, second] = [await scriptedNode([drop]), await scriptedNode([answer("second")])];
  const [onDisconnect, onReconnect] = [vi.fn(), vi.fn()];
  const client = await connect({ url: [first.url, second.url], ...login, onDisconnect, onReconnect });
  first.stop();
  await once(first.server, "close");
  const answers = await Promise.all(Array.from({ length: 20 }, () => client.call("POST", "/v1/x", {})));
  expect([answers, second.calls.length]).toEqual([Array(20).fill("second"), 20]);
  expect(onDisconnect.mock.calls).toMatchObject([[{ url: first.url, error: { code: "NODE_UNREACHABLE" } }]]);
  expect(onReconnect.mock.calls).toEqual([[{ url: second.url }]]);
});

test("an address that hangs is left for the next", async () => {
  const [first, second] = [await scriptedNode([hang]), await scriptedNode([answer("second")])];
  const client = await connect({ url: [first.url, second.url], ...login });
  expect(await client.with({ timeoutMs: 200 }).call("GET", "/v1/x")).toBe("second");
});

test("connecting skips an address that is down, and refuses two different nodes", async () => {
  const [down, up] = [await serve(hang), await scriptedNode([])];
  const other = await scriptedNode([], { key: ed25519Signer().key });
  down.stop();
  const client = await connect({ url: [down.url, up.url], ...login });
  expect((await client.nodeInfo()).name).toBe("O=A");
  await expect(connect({ url: [up.url, other.url], ...login })).rejects.toMatchObject({ code: "WRONG_NODE" });
});

test.each([
  ["WRONG_NODE", { name: "O=B" }],
  ["NODE_TOO_OLD", { platformVersion: 0 }],
])("a node that comes back changed is %s, and gets no call", async (code, change) => {
  const identity = {};
  const { url, calls } = await scriptedNode([drop, answer("done")], identity);
  const client = await connect({ url, ...login });
  Object.assign(identity, change);
  await expect(client.call("GET", "/v1/x")).rejects.toMatchObject({ code });
  expect(calls).toHaveLength(1);
});

test.each([
  ["in flight", hang],
  ["waiting to retry", refuse(503, "NODE_BUSY", { "retry-after": "50" })],
])("a signal ends one call %s, and close ends all", async (_, step) => {
  const { client, calls } = await clientOf([step]);
  const controller = new AbortController();
  const cancelled = client.with({ signal: controller.signal }).call("GET", "/v1/x");
  const other = client.call("GET", "/v1/x");
  await vi.waitUntil(() => calls.length === 2, 10_000);
  controller.abort("enough");
  await expect(cancelled).rejects.toBe("enough");
  client.close();
  await expect(other).rejects.toMatchObject({ code: "CLIENT_CLOSED" });
  await expect(client.nodeInfo()).rejects.toMatchObject({ code: "CLIENT_CLOSED" });
});

test("calls in turn share one connection", async () => {
  const { client, server } = await clientOf([answer(1)]);
  const opened = vi.fn();
  server.on("connection", opened);
  for (let count = 0; count < 20; count++) await client.call("GET", "/v1/x");
  expect(opened).toHaveBeenCalledOnce();
});

test.each([
  [{ url: [] }, "URL_INVALID"],
  [{ url: undefined }, "URL_INVALID"],
  [{ timeoutMs: Number.NaN }, "OPTION_INVALID"],
  [{ retryForMs: -1 }, "OPTION_INVALID"],
  [{ minimumPlatformVersion: 1.5 }, "OPTION_INVALID"],
  [{ minimumPlatformVersion: 2 }, "NODE_TOO_OLD"],
])("%o is %s", async (options, code) => {
  await expect(clientOf([], options)).rejects.toMatchObject({ code });
});
