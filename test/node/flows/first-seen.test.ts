/** A flow acts on what it first saw, and a replay sees the same. */
import { randomUUID } from "node:crypto";
import { afterEach, expect, test } from "vitest";
import { PassingFault, z } from "../../../sdk/flows/index.ts";
import {
  completion,
  eventually,
  expectIdle,
  flowList,
  newest,
  restart,
  tracked,
  useAliceAndBob,
} from "./drive.ts";
import { opening, sendAs } from "./raw-messages.ts";

const { flows, define } = flowList();
const it = useAliceAndBob(flows);
afterEach(() => expectIdle(it.alice, it.bob));

const gate = { isOpen: false };
const atGate = (flow) =>
  flow.step("the gate", () => {
    if (!gate.isOpen) throw new PassingFault("It is shut.");
  });

const seen = [];
const shared = { list: [1] };
const Look = define("Look", async (flow, args) => {
  const bytes = await flow.step("bytes", () => new Uint8Array([65, 66]));
  const bare = await flow.step("bare", () => Object.assign(Object.create(null), { a: 1 }));
  const copy = await flow.step("shared", () => shared);
  seen.push([`${bytes}`, `${bare}`, [...copy.list], `${args.bytes}`]);
  bytes.fill(0);
  args.bytes.fill(0);
  copy.list.push(2);
  await atGate(flow);
});
test("steps and arguments are private copies, in the same form live and in a replay", async () => {
  gate.isOpen = false;
  const request = { flow: Look.name, args: { bytes: Buffer.from("CD") }, startedBy: "service:test" };
  const { id } = await it.alice.services.engine.run(request, undefined, 50);
  await eventually(() => it.alice.services.database.query("SELECT FROM flow_journals")).toHaveLength(1);
  await restart(it.alice);
  gate.isOpen = true;
  expect(await tracked(it.alice, { id })).toMatchObject({ status: "completed" });
  expect(seen).toEqual(Array(2).fill(["AB", "[object Object]", [1], "CD"]));
  expect(shared).toEqual({ list: [1] });
});

const Approve = define(
  "Approve",
  () => {},
  async (flow, session) => {
    const { amount } = await session.receive(z.object({ amount: z.number() }));
    const approved = await flow.step("approve", () => amount);
    await atGate(flow);
    return { approved, paid: amount };
  },
);
test.each([0, 100_000])(
  "a repeat with other content changes nothing, with %i bytes of padding",
  async (padding) => {
    gate.isOpen = false;
    const id = randomUUID();
    const says = (amount) =>
      opening(Approve, { amount, padding: Buffer.alloc(padding) }, { initiatorId: id });
    await sendAs(it.bob, it.alice, [says(10), says(500)]);
    await eventually(() => newest(it.alice, Approve.name)).toMatchObject({
      waiting: expect.stringContaining("gate"),
    });
    let isRestarting = true;
    const repeating = (async () => {
      while (isRestarting)
        await sendAs(it.bob, it.alice, [says(1_000_000)]).catch(() => new Promise(setImmediate));
    })();
    await restart(it.alice);
    gate.isOpen = true;
    const ended = await tracked(it.alice, await newest(it.alice, Approve.name));
    isRestarting = false;
    await repeating;
    expect(ended).toMatchObject(completion({ approved: 10, paid: 10 }));
  },
);

const steps = [];
const Note = define("Note", (flow, { text }) => flow.step("note", () => steps.push(text)));
const Nap = define("Nap", async (flow, { text }) => {
  await flow.step("note", () => steps.push(text));
  await flow.sleep(1e9);
});
test("a repeated clientId takes no step: at once, after the end, or while its flow waits", async () => {
  const { client } = it.alice;
  const note = (text) => client.runFlow(Note.name, { text }, { clientId: "note" });
  await Promise.all(Array.from({ length: 20 }, () => note("first")));
  await note("late");
  const { id } = await client.startFlow(Nap.name, { text: "nap" }, { clientId: "nap" });
  await eventually(() => newest(it.alice, Nap.name)).toMatchObject({
    waiting: expect.stringContaining("time"),
  });
  await restart(it.alice);
  const again = { flow: Nap.name, args: { text: "again" }, clientId: "nap", startedBy: "rpc:test" };
  expect(await it.alice.services.engine.run(again, undefined, 10)).toMatchObject({ id });
  await client.killFlow(id);
  expect(steps).toEqual(["first", "nap"]);
});

const Tamper = define("Tamper", async (flow) => {
  const attempt = await flow.step("change the parameters", ({ node }) =>
    Reflect.set(node.network.parameters.notaries, "length", 0),
  );
  return [attempt, Reflect.set(flow.me, "name", "O=Other")];
});
test("what all flows share cannot be changed by one", async () => {
  expect(await it.alice.client.runFlow(Tamper.name, {})).toMatchObject(completion([false, false]));
});
