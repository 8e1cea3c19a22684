import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { parse } from "yaml";
import { advanceFlows, FIRST_STATE } from "../../../node/flows/store.ts";
import { connect } from "../../../sdk/client/index.ts";
import { FlowError, shapes, z } from "../../../sdk/flows/index.ts";
import { encodeWire } from "../../../sdk/flows/wire.ts";
import { useNetwork } from "../../kit/nodes.ts";
import { completion, eventually, failure, flowList, newest, tracked } from "./drive.ts";

const clerk = { username: "clerk", password: "clerk's password" };
const login = { username: "test", password: "test" };
const rpcUsers = [
  { ...login, permissions: ["ALL"] },
  { ...clerk, permissions: ["StartFlow.test.Echo"] },
];
const { flows, define } = flowList();
const network = useNetwork({
  nodes: [{ name: "Alice", notary: { validating: false }, config: { rpcUsers } }],
  flows,
});
let it, url;
beforeAll(() => {
  it = network.node("Alice");
  url = `http://${parse(readFileSync(join(it.folder, "node.yaml"), "utf8")).rpcAddress}`;
});

async function post(path, body) {
  const headers = { authorization: `Basic ${btoa("test:test")}`, "content-type": "application/json" };
  const response = await fetch(url + path, { method: "POST", headers, body: JSON.stringify(body) });
  return { status: response.status, body: await response.json() };
}
const refused = (promise, code) => expect(promise).rejects.toMatchObject({ code });

const args = z.strictObject({
  amount: shapes.amount,
  to: shapes.party.optional(),
  times: z.int().default(1),
});
define("Echo", async (_, { amount }) => amount, undefined, { args, description: "Says it again" });
define("Hidden", async () => {}, undefined, { rpc: false });
define("Refuse", async () => {
  throw new FlowError("NO", "Not today.");
});
let release;
define("Slow", async (flow) => {
  flow.progress("First");
  await flow.call("the test", () => new Promise((resolve) => (release = resolve)));
  flow.progress("Second");
  return "done";
});

async function whenSlowWaits() {
  await eventually(() => release).toBeDefined();
  const go = release;
  release = undefined;
  return go;
}

test("a flow that completes or fails is a 200", async () => {
  const echo = await post("/v1/flows?wait=true", {
    flow: "test.Echo",
    args: { amount: "$1" },
    clientId: "a",
  });
  expect(echo).toMatchObject({ status: 200, body: completion({ quantity: 100, currency: "USD" }) });
  expect(await it.client.getFlow(echo.body.id.toUpperCase())).toEqual(echo.body);
  const no = await post("/v1/flows?wait=true", { flow: "test.Refuse" });
  expect(no).toMatchObject({ status: 200, body: failure("NO", "Not today.") });
  expect(await it.client.metrics()).toContain(
    'indenture_flows_total{flow="test.Refuse",role="initiator",status="failed"} 1',
  );
});

test.each([
  [{ flow: "test.Ecco" }, 404, "UNKNOWN_FLOW"],
  [{ flow: "test.Hidden" }, 403, "FLOW_NOT_STARTABLE"],
  [{ flow: "test.Echo" }, 400, "ARGUMENTS_INVALID"],
  [{ flow: "test.Echo", args: { amount: "$1", extra: 1 } }, 400, "ARGUMENTS_INVALID"],
  [
    { flow: "test.Echo", args: { amount: "$1", to: "Nobody" } },
    expect.toBeOneOf([400, 404]),
    "UNKNOWN_PARTY",
  ],
  [{ flow: "test.Refuse", args: { text: "\ud800" } }, 400, "UNSENDABLE_VALUE"],
  [{ flow: "test.Refuse", clientId: "\0" }, 400, "REQUEST_INVALID"],
  [{ args: {} }, 400, "REQUEST_INVALID"],
])("%j is a problem", async (body, status, code) => {
  expect(await post("/v1/flows?wait=true", body)).toMatchObject({ status, body: { code } });
});

test("unknown ids and cursors are problems", async () => {
  for (const id of ["x", "00000000-0000-4000-8000-000000000000"])
    for (const method of ["getFlow", "retryFlow", "killFlow"])
      await refused(it.client[method](id), "FLOW_NOT_FOUND");
  await refused(tracked(it, { id: "x" }), "FLOW_NOT_FOUND");
  await refused(it.client.listFlows({ after: "1_x" }), "CURSOR_INVALID");
});

test("a caller that hangs up does not stop the flow, and a tracker sees it through", async () => {
  const caller = new AbortController();
  const waiting = it.client.with({ signal: caller.signal }).runFlow("test.Slow");
  const go = await whenSlowWaits();
  caller.abort(new Error("Gone"));
  await expect(waiting).rejects.toThrow("Gone");
  const updates = it.client.trackFlow((await newest(it, "test.Slow")).id);
  expect((await updates.next()).value).toMatchObject({ waiting: "the test", progress: [{ label: "First" }] });
  go();
  let last;
  for await (last of updates);
  expect(last).toMatchObject({ ...completion("done"), progress: [{ label: "First" }, { label: "Second" }] });
});

test("after waitMs the answer is the running flow, and a repeat waits on", async () => {
  const start = { flow: "test.Slow", clientId: "patient" };
  const { body } = await post("/v1/flows?wait=true&waitMs=1", start);
  expect(body.status).toBe("running");
  const waiting = it.client.runFlow(start.flow, {}, start);
  (await whenSlowWaits())();
  expect(await waiting).toMatchObject({ id: body.id, ...completion("done") });
});

test("a flow that another process runs is tracked to its end", async () => {
  const row = {
    ...{
      id: crypto.randomUUID(),
      revision: 1,
      name: "test.Far",
      owner: "elsewhere",
      version: 1,
      initiator: null,
      clientId: null,
    },
    ...{ startedBy: "scheduler", args: encodeWire({}), status: "running", state: FIRST_STATE, result: null },
    ...{ wakeMs: 0, awaited: null, startedAt: new Date(), updatedAt: new Date() },
  };
  await advanceFlows(it.services.database, [row]);
  const updates = it.client.trackFlow(row.id);
  expect((await updates.next()).value.status).toBe("running");
  expect((await it.client.drainStatus()).running).toBe(1);
  await advanceFlows(it.services.database, [
    { ...row, revision: 2, status: "completed", result: encodeWire(7) },
  ]);
  expect((await updates.next()).value).toMatchObject(completion(7));
  expect((await updates.next()).done).toBe(true);
});

test("pages hold each flow once, newest first, and filters narrow them", async () => {
  await Promise.all(Array.from({ length: 12 }, () => it.client.runFlow("test.Refuse")));
  const query = { flow: "test.Refuse", status: "failed" };
  const { flows: all } = await it.client.listFlows(query);
  const paged = [];
  for (let after; after !== null; ) {
    const page = await it.client.listFlows({ ...query, after, limit: 5 });
    paged.push(...page.flows);
    after = page.next;
  }
  expect(paged).toEqual(all);
  const times = all.map(({ startedAt }) => startedAt);
  expect(times).toHaveLength(13);
  expect(times).toEqual(times.toSorted().reverse());
  expect((await it.client.listFlows({ clientId: "a" })).flows).toMatchObject([{ flow: "test.Echo" }]);
  expect((await it.client.listFlows({ ...query, status: "parked" })).flows).toEqual([]);
});

test("registered flows show their arguments as a caller writes them", async () => {
  const registered = await it.client.listRegisteredFlows();
  expect(registered.map(({ name }) => name)).not.toContain("test.Hidden");
  expect(registered.find(({ name }) => name === "test.Echo")).toMatchObject({
    version: 1,
    description: "Says it again",
    args: { required: ["amount"], properties: { amount: { type: "string", format: "amount" } } },
  });
});

test("users start what they may, and see only their own flows", async () => {
  const client = await connect({ url, ...clerk });
  const own = await client.runFlow("test.Echo", { amount: "$2" });
  expect(await client.getFlow(own.id)).toEqual(own);
  expect(await tracked({ client }, own)).toEqual(own);
  expect((await client.listFlows()).flows).toEqual([own]);
  expect(await client.listRegisteredFlows()).toMatchObject([{ name: "test.Echo" }]);
  const other = await newest(it, "test.Refuse");
  const calls = [
    () => client.startFlow("test.Refuse"),
    () => client.getFlow(other.id),
    () => tracked({ client }, other),
    () => client.listFlows({ startedBy: other.startedBy }),
    () => client.killFlow(own.id),
    () => client.setDraining(true),
  ];
  for (const call of calls) await refused(call(), "PERMISSION_DENIED");
  await refused(client.runFlow("test.Echo", { amount: "$2" }, { clientId: "a" }), "CLIENT_ID_REUSED");
});
