/** What one peer or user can make flows hold. */
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { StartWatch } from "../../../node/faults/start-watch.ts";
import { FLOW_LIMITS } from "../../../node/flows/limits.ts";
import { defineResponder, FlowError, PassingFault, z } from "../../../sdk/flows/index.ts";
import {
  completion,
  eventually,
  failure,
  flowList,
  newest,
  restart,
  startUntil,
  tracked,
  useAliceAndBob,
} from "./drive.ts";
import { message, opening, sendAs } from "./raw-messages.ts";

const { flows, define } = flowList();
const it = useAliceAndBob(flows);
const BOB = { to: "Bob" };
const sql = (text, values = []) => it.alice.services.database.query(text, values);
const inMemory = () => it.alice.services.engine.runningCount;
const troubles = () => it.alice.services.troubles.standing.map(({ code }) => code);
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

function lower(limits) {
  const before = { ...FLOW_LIMITS };
  Object.assign(FLOW_LIMITS, limits);
  onTestFinished(() => void Object.assign(FLOW_LIMITS, before));
}

afterEach(async () => {
  for (const { client, services } of [it.alice, it.bob])
    for (const { id } of await services.database.query(
      "SELECT id FROM flows WHERE status IN ('running', 'parked')",
    ))
      await client.killFlow(id).catch(() => {});
});

const gate = { isOpen: false };
const atGate = (flow) =>
  flow.step("the gate", () => {
    if (!gate.isOpen) throw new PassingFault("It is shut.");
  });
const Ask = define(
  "Ask",
  (flow, { to }) => flow.initiate(to).receive(z.string()),
  async (flow, session) => {
    await atGate(flow);
    await session.send("answer");
  },
);
const Nap = define("Nap", (flow, { ms }) => flow.sleep(ms));
const Retry = define("Retry", atGate);
const Quick = define("Quick", async () => "done");
const Hang = define("Hang", (flow) => flow.call("for good", () => new Promise(() => {})));

test("flows that wait for a message, a time or another try hold no slot, leave memory, and wake", async () => {
  lower({ working: 2, workingReserve: 2, lingering: 0 });
  gate.isOpen = false;
  const started = [];
  for (const flow of [Ask, Nap, Retry, Ask, Nap, Retry]) {
    started.push(await it.alice.client.startFlow(flow.name, { ...BOB, ms: 2500 }));
    await eventually(inMemory).toBe(0);
    if (started.length === 1)
      expect(await it.alice.client.metrics()).toContain('indenture_flows_live{status="running"} 1');
  }
  expect(await it.alice.client.with({ retryForMs: 0 }).runFlow(Quick.name, {})).toMatchObject(
    completion("done"),
  );
  gate.isOpen = true;
  const ended = await Promise.all(started.map(({ id }) => it.alice.services.engine.finished(id)));
  expect(ended.map(({ status }) => status)).toEqual(Array(6).fill("completed"));
});

test("a flow on disk is woken after a restart by a message that was stored before it", async () => {
  gate.isOpen = false;
  const { id } = await startUntil(it.alice, Ask.name, BOB, "a message");
  // With more than a start replays on trial ahead of it.
  await sql(
    `INSERT INTO flows SELECT (jsonb_populate_record(flows, jsonb_build_object('id', lpad(to_hex(n), 32, '0')))).*
     FROM flows, generate_series(1, 300) AS n WHERE id = $1`,
    [id],
  );
  const body = message({ initiatorId: id, body: Buffer.from("\x62hi", "latin1") });
  await sql("INSERT INTO flow_inbox VALUES ($1, 0, $2, 0, $3)", [id, it.bob.party.key, Buffer.from(body)]);
  await sql(
    "UPDATE flows SET name = $1, args = (SELECT args FROM flows WHERE id = $2) WHERE id <> $2 AND status = 'running'",
    ["test.Gone", id],
  );
  await restart(it.alice);
  expect(await tracked(it.alice, { id })).toMatchObject(completion("hi"));
  await eventually(() => it.alice.client.drainStatus()).toMatchObject({ running: 44, parked: 256 });
  await eventually(troubles).toContain("FLOWS_PARKED");
  await sql("DELETE FROM flows WHERE name = 'test.Gone'");
  await eventually(troubles).not.toContain("FLOWS_PARKED");
});

test("a user whose flows fill the node leaves a reserve for others", async () => {
  lower({ working: 3, workingReserve: 1 });
  const start = (user) =>
    it.alice.services.engine.start({
      flow: Hang.name,
      args: {},
      startedBy: `rpc:${user}`,
      clientId: `${Math.random()}`,
    });
  const outcomes = await Promise.allSettled(times(6, () => start("greedy")));
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual([...Array(3), ...Array(3).fill("NODE_BUSY")]);
  await start("modest");
});

test("a user whose flows fill the node does not stop the timers and retries of others", async () => {
  const start = (flow, user) =>
    it.alice.services.engine.start({ flow: flow.name, args: { ms: 1500 }, startedBy: `rpc:${user}` });
  await Promise.all(times(260, () => start(Hang, "greedy")));
  lower({ working: 3, workingReserve: 3, lingering: 0 });
  gate.isOpen = false;
  const started = [await start(Nap, "modest"), await start(Retry, "modest")];
  await eventually(inMemory).toBe(260);
  gate.isOpen = true;
  for (const { id } of started)
    await eventually(() => it.alice.client.getFlow(id)).toMatchObject({ status: "completed" });
});

const Listen = define(
  "Listen",
  () => {},
  (_, session) => session.receive(z.unknown()),
);
test("batches sent at once start no more responders than the limit, and those that exist still hear", async () => {
  lower({ respondersPerPeer: 20, lingering: 0 });
  await restart(it.alice);
  const ids = times(80, () => crypto.randomUUID());
  const batches = times(8, (batch) =>
    ids.slice(batch * 10, batch * 10 + 10).map((initiatorId) => opening(Listen, undefined, { initiatorId })),
  );
  const outcomes = (await Promise.all(batches.map((batch) => sendAs(it.bob, it.alice, batch)))).flat();
  expect(outcomes.filter((outcome) => outcome === "accepted")).toHaveLength(20);
  expect(await it.alice.client.drainStatus()).toMatchObject({ running: 20 });
  expect(troubles()).toContain("PEER_AT_LIMIT");
  await eventually(inMemory).toBe(0);
  const initiatorId = ids[outcomes.indexOf("accepted")];
  expect(await sendAs(it.bob, it.alice, [opening(Listen, "hello", { initiatorId })])).toEqual(["accepted"]);
  await eventually(() => sendAs(it.bob, it.alice, [opening(Listen)])).toEqual(["accepted"]);
});

test.each([2048, 0])(
  "unopened sessions count as unread, and the awaited message still has room: %i linger",
  async (lingering) => {
    lower({ unreadBytes: 10_000, lingering });
    gate.isOpen = false;
    const { id } = await startUntil(it.alice, Ask.name, BOB, "a message");
    const strays = times(20, (index) =>
      message({ initiatorId: id, number: index + 1, body: Buffer.alloc(4000) }),
    );
    const outcomes = (await Promise.all(strays.map((stray) => sendAs(it.bob, it.alice, [stray])))).flat();
    expect(outcomes.filter((outcome) => outcome === "accepted").length).toBeLessThanOrEqual(3);
    await eventually(() => sendAs(it.bob, it.alice, strays)).toEqual(Array(20).fill("later"));
    gate.isOpen = true;
    expect(await tracked(it.alice, { id })).toMatchObject(completion("answer"));
  },
);

test("a peer's messages to all flows together have a limit", async () => {
  lower({ inboxBytesPerPeer: 10_000 });
  await restart(it.alice);
  const early = times(10, () => opening(Listen, Buffer.alloc(4000), { sequence: 1 }));
  expect((await sendAs(it.bob, it.alice, early)).filter((outcome) => outcome === "accepted")).toHaveLength(2);
  onTestFinished(() => restart(it.alice));
});

const list = (count, item) =>
  Buffer.concat([
    Buffer.of(0x9a),
    Buffer.from(count.toString(16).padStart(8, "0"), "hex"),
    Buffer.alloc(count, item),
  ]);
const Dense = define("Dense", (flow, { to }) =>
  flow.initiate(to).send(Array(1_000_000).fill(Buffer.alloc(0))),
);
test("a message of too many values is refused before it is decoded, and by its sender", async () => {
  await restart(it.alice);
  await sendAs(it.bob, it.alice, [opening(Listen, undefined, { body: list(5_000_000, 0x40) })]);
  expect(await tracked(it.alice, await newest(it.alice, Listen.name))).toMatchObject(
    failure("TOO_MANY_VALUES"),
  );
  expect(await it.alice.client.runFlow(Dense.name, BOB)).toMatchObject(failure("TOO_MANY_VALUES"));
});

let itemsChecked = 0;
const Items = define(
  "Items",
  () => {},
  (_, session) => session.receive(z.array(z.custom(() => ++itemsChecked < 0))),
);
test("a large message of the wrong shape is refused at its first fault", async () => {
  await sendAs(it.bob, it.alice, [opening(Items, undefined, { body: list(200_000, 0xf6) })]);
  expect(await tracked(it.alice, await newest(it.alice, Items.name))).toMatchObject(
    failure("MESSAGE_INVALID"),
  );
  expect(itemsChecked).toBe(1);
});

const holding = { now: 0, most: 0 };
const Hold = define(
  "Hold",
  () => {},
  async (flow, session) => {
    const { length } = await session.receive(z.unknown());
    await flow.step("hold", async () => {
      holding.most = Math.max(holding.most, ++holding.now);
      await new Promise((resolve) => setTimeout(resolve, 20));
      holding.now--;
    });
    await session.receive(z.unknown());
    return length;
  },
);
test("one peer's heavy values are in memory one at a time, and a flow that waits makes way", async () => {
  const ids = times(4, () => crypto.randomUUID());
  await sendAs(
    it.bob,
    it.alice,
    ids.map((initiatorId) => opening(Hold, undefined, { initiatorId, body: list(280_000, 0x40) })),
  );
  await eventually(() =>
    sql("SELECT FROM flows WHERE name = $1 AND awaited LIKE '0 1 %'", [Hold.name]),
  ).toHaveLength(4);
  expect(holding.most).toBe(1);
  await sendAs(
    it.bob,
    it.alice,
    ids.map((initiatorId) => opening(Hold, "more", { initiatorId, sequence: 1 })),
  );
  await eventually(async () => (await it.alice.client.listFlows({ flow: Hold.name })).flows).toMatchObject(
    Array(4).fill(completion(280_000)),
  );
});

const Slow = define(
  "Slow",
  async (flow, { to }) => {
    await flow.initiate(to).receive(z.unknown());
    await flow.call("for good", ({ report }) => new Promise(() => report("a slow call")));
  },
  (_, session) => session.send(Buffer.alloc(750_000)),
);
test("a slow call holds up no other flow with a large message, until their share is used, and that shows", async () => {
  await Promise.all(times(9, () => it.alice.client.startFlow(Slow.name, BOB)));
  await eventually(async () =>
    (await it.alice.client.listFlows({ flow: Slow.name })).flows.map(({ waiting }) => waiting).sort(),
  ).toEqual([...Array(8).fill("a slow call"), "its turn to hold large messages in memory"]);
});

flows.push(
  defineResponder({ to: "test.Mute", idleTimeoutMs: 300, run: (_, session) => session.receive(z.unknown()) }),
);
test("a responder gives up on a silent initiator", async () => {
  await sendAs(it.bob, it.alice, [opening({ name: "test.Mute" })]);
  expect(await tracked(it.alice, await newest(it.alice, "test.Mute"))).toMatchObject(
    failure("RECEIVE_TIMEOUT"),
  );
});

let tries = 0;
const Short = define("Short", (flow) =>
  flow.step("open a file", () => {
    if (++tries < 3) throw Object.assign(new Error("too many open files"), { code: "EMFILE" });
  }),
);
test("a step is tried again when the machine is short of something", async () => {
  expect(await it.alice.client.runFlow(Short.name, {})).toMatchObject({ status: "completed" });
});

const THROWN = [
  Object.create(null),
  Object.assign(new Error(), { message: { status: 500 } }),
  Object.assign(new FlowError("REFUSED", ""), { message: undefined }),
];
const Throw = define("Throw", async (_, { index }) => {
  throw THROWN[index];
});
test.each(["parked", "parked", "failed"].map((status, index) => [index, status]))(
  "a flow gives up its slot, whatever it throws: %i",
  async (index, status) => {
    const { id } = await it.alice.client.startFlow(Throw.name, { index });
    await eventually(() => it.alice.client.getFlow(id)).toMatchObject({ status });
  },
);

const Answer = define(
  "Answer",
  () => {},
  async () => {},
);
test("while stored flows are held back, a peer's new responder is stored and does not run", async () => {
  const holdMs = vi.spyOn(StartWatch.prototype, "holdMs", "get").mockReturnValue(3_600_000);
  onTestFinished(() => holdMs.mockRestore());
  await restart(it.alice);
  expect(await sendAs(it.bob, it.alice, [opening(Answer)])).toEqual(["accepted"]);
  expect(inMemory()).toBe(0);
  const held = await newest(it.alice, Answer.name);
  expect(held).toMatchObject({ status: "running" });
  holdMs.mockRestore();
  await restart(it.alice);
  expect(await tracked(it.alice, held)).toMatchObject({ status: "completed" });
});

flows.push(
  defineResponder({
    to: "test.Patient",
    idleTimeoutMs: 86_400_000,
    run: (_, session) =>
      session.receive(z.unknown(), { timeoutMs: 50 }).catch(() => session.receive(z.unknown())),
  }),
);
test("a responder that waits again after a timeout has its whole idle time", async () => {
  await sendAs(it.bob, it.alice, [opening({ name: "test.Patient" })]);
  await eventually(() =>
    sql("SELECT FROM flows WHERE name = 'test.Patient' AND wake_ms > $1", [Date.now() + 3_600_000]),
  ).toHaveLength(1);
});

const Refused = define("Refused", (flow) =>
  flow.call("a wrong address", () => {
    throw Object.assign(new Error("refused"), { code: "ECONNREFUSED" });
  }),
);
test("a fault that may not pass parks its flow, however many others wait", async () => {
  lower({ lingering: 0 });
  const { id } = await it.alice.client.startFlow(Refused.name, {});
  await eventually(() => it.alice.client.getFlow(id)).toMatchObject(
    failure("STEP_FAULT", "refused", "parked"),
  );
});
