import { afterEach, describe, expect, test } from "vitest";
import { defineResponder, FlowError, IndentureError, PassingFault, z } from "../../../sdk/flows/index.ts";
import {
  completion,
  eventually,
  expectIdle,
  failure,
  flowList,
  newest,
  restart,
  startUntil,
  tracked,
  useAliceAndBob,
} from "./drive.ts";

const { flows, define } = flowList();
const it = useAliceAndBob(flows);
const BOB = { to: "Bob" };
const run = (flow, args = BOB, options = {}) => it.alice.client.runFlow(flow.name, args, options);
const listen = (flow, { to }) => flow.initiate(to).receive(z.unknown());
afterEach(() => expectIdle(it.alice, it.bob));

/** A flow whose responder answers only once `isOpen`, so that a test can act while it waits. */
const gate = { isOpen: false };
const answerLater = async (flow, session) => {
  await flow.step("the gate", () => {
    if (!gate.isOpen) throw new PassingFault("It is shut.");
  });
  await session.send("open");
};
const startAtGate = (flow) => {
  gate.isOpen = false;
  return startUntil(it.alice, flow.name, BOB, "a message from O=Bob");
};

describe("sessions", () => {
  const Count = define(
    "Count",
    async (flow, { to }) => {
      const session = flow.initiate(to);
      for (let count = 0; count < 300; count++) await session.send(count);
      return session.receive(z.array(z.number()));
    },
    async (_, session) => {
      const heard = [];
      while (heard.length < 300) heard.push(await session.receive(z.number()));
      await session.send(heard);
    },
  );
  test.each(["Bob", "Alice"])("messages to %s arrive once and in order", async (to) => {
    expect(await run(Count, { to })).toMatchObject(completion([...Array(300).keys()]));
  });

  const Poll = define(
    "Poll",
    (flow, { to }) =>
      flow.receiveAll(
        [to, flow.me, to].map((each) => flow.initiate(each)),
        z.string(),
      ),
    (flow, session) => session.send(flow.me.name.split(",")[0]),
  );
  test("receiveAll starts each responder, and keeps the sessions' order", async () => {
    expect(await run(Poll)).toMatchObject(completion(["O=Bob", "O=Alice", "O=Bob"]));
  });

  const Misshapen = define(
    "Misshapen",
    async (flow, { to }) => {
      const session = flow.initiate(to);
      await session.send({ price: "ten" });
      await session.receive(z.unknown());
    },
    (_, session) => session.receive(z.object({ price: z.number() })),
  );
  test("data that fails its schema never reaches the flow, and the sender hears why", async () => {
    expect(await run(Misshapen)).toMatchObject(failure("MESSAGE_INVALID", "price"));
  });

  const Refused = define("Refused", listen, async () => {
    throw new FlowError("TOO_DEAR", "We pay 10 at most.");
  });
  const Secret = define("Secret", listen, async () => {
    throw new IndentureError("BROKE", "The balance is 3.");
  });
  const Silent = define("Silent", listen, async () => {});
  test("a FlowError reaches the peer, and any other stays private", async () => {
    expect(await run(Refused)).toMatchObject(failure("TOO_DEAR", "We pay 10 at most."));
    const hidden = await run(Secret);
    expect(hidden).toMatchObject(failure("COUNTERPARTY_FAILED", "O=Bob"));
    expect(JSON.stringify(hidden)).not.toMatch(/BROKE|balance/);
    expect(await newest(it.bob, Secret.name)).toMatchObject(failure("BROKE", "balance"));
    expect(await run(Silent)).toMatchObject(failure("SESSION_ENDED", "O=Bob"));
  });

  const Huge = define("Huge", (flow, { to }) => flow.initiate(to).send(new Uint8Array(10 * 2 ** 20)));
  test("a message that is too large fails in its sender", async () => {
    expect(await run(Huge)).toMatchObject(failure("MESSAGE_TOO_LARGE"));
  });
});

describe("sub-flows and versions", () => {
  const ask = async (flow, { to }) => {
    const session = flow.initiate(to);
    flow.progress("Asking");
    return [await session.receive(z.number()), session.peerVersion];
  };
  const [V1, V2, V3] = [1, 2, 3].map((version) => define("Versioned", ask, undefined, { version }));
  const tell = (_, session) => session.send(session.peerVersion);
  flows.push(
    defineResponder({ to: V2, version: 5, minPeerVersion: 2, run: tell }),
    defineResponder({ to: V3, version: 6, minPeerVersion: 3, run: tell }),
  );
  const Outer = define("Outer", async (flow, args) => {
    const answer = await flow.section("Older", () => flow.subFlow(V2, args));
    flow.progress("Oldest");
    return [answer, await flow.subFlow(V1, args).catch(({ code }) => code)];
  });
  test("each version meets the newest responder that admits it, and progress nests", async () => {
    expect(await run(V3)).toMatchObject({ version: 3, ...completion([3, 6]) });
    const outer = await run(Outer);
    expect(outer).toMatchObject(completion([[2, 5], "MISSING_RESPONDER"]));
    expect(outer.progress.map(({ label, depth }) => `${depth} ${label}`)).toEqual([
      ...["0 Older", "1 test.Versioned", "2 Asking"],
      ...["0 Oldest", "0 test.Versioned", "1 Asking"],
    ]);
  });
});

describe("restarts", () => {
  const calls = [];
  const Charge = define(
    "Charge",
    async (flow, args) => {
      const receipt = await flow.call("charge", ({ idempotencyKey }) => calls.push(idempotencyKey));
      return [receipt, await listen(flow, args)];
    },
    answerLater,
  );
  test("a recorded call runs once, and a waiting caller is answered, though both nodes restart", async () => {
    gate.isOpen = false;
    const waiting = run(Charge, BOB, { clientId: "charge" });
    await eventually(() => newest(it.bob, Charge.name)).toMatchObject({ status: "running" });
    await Promise.all([restart(it.alice), restart(it.bob)]);
    gate.isOpen = true;
    const { id, ...ended } = await waiting;
    expect(ended).toMatchObject(completion([1, "open"]));
    expect(await run(Charge, BOB, { clientId: "charge" })).toMatchObject({ id, ...ended });
    expect(calls).toEqual([`${id}/0`]);
  });

  const Nap = define("Nap", async (flow) => {
    const before = await flow.now();
    await flow.sleep(1500);
    return (await flow.now()).epochMs - before.epochMs;
  });
  const Impatient = define(
    "Impatient",
    (flow, { to }) => flow.initiate(to).receive(z.unknown(), { timeoutMs: 1500 }),
    (_, session) => session.receive(z.unknown()),
  );
  test("sleeps and timeouts end after a restart, and no sooner than they should", async () => {
    const [nap, impatient] = await Promise.all([
      startUntil(it.alice, Nap.name, {}, "the time"),
      startUntil(it.alice, Impatient.name, BOB, "a message"),
    ]);
    await restart(it.alice);
    expect((await tracked(it.alice, nap)).result).toBeGreaterThanOrEqual(1500);
    expect(await tracked(it.alice, impatient)).toMatchObject(failure("RECEIVE_TIMEOUT", "O=Bob"));
  });

  const code = { label: "price", message: "ten" };
  const Edited = define(
    "Edited",
    async (flow, { to }) => {
      await flow.step(code.label, () => {});
      const session = flow.initiate(to);
      await session.send(code.message);
      return session.receive(z.string());
    },
    answerLater,
  );
  test("changed code is parked, and the old code finishes it", async () => {
    const { id } = await startAtGate(Edited);
    code.label = "cost";
    await restart(it.alice);
    const parked = (words) => failure("JOURNAL_MISMATCH", words, "parked");
    expect(await tracked(it.alice, { id })).toMatchObject(parked('asks for "cost"'));
    Object.assign(code, { label: "price", message: "eleven" });
    await it.alice.client.retryFlow(id);
    expect(await tracked(it.alice, { id })).toMatchObject(parked("At step 2"));
    // The answer comes while the flow is parked.
    gate.isOpen = true;
    await expectIdle(it.bob);
    code.message = "ten";
    await it.alice.client.retryFlow(id);
    expect(await tracked(it.alice, { id })).toMatchObject(completion("open"));
  });

  const Upgraded = define("Upgraded", listen, answerLater);
  test("a flow whose code or journal the node cannot use is parked whole, and a retry finishes it", async () => {
    const { id } = await startAtGate(Upgraded);
    const change = (statement) => it.alice.services.database.query(statement, [id]);
    const setFormat = (version) =>
      change(`UPDATE flow_journals SET blob = set_byte(blob, 5, ${version}) WHERE flow_id = $1`);
    await setFormat(2);
    await change("UPDATE flows SET version = 7 WHERE id = $1");
    await restart(it.alice);
    expect(await tracked(it.alice, { id })).toMatchObject(
      failure("UNSUPPORTED_VERSION", "Upgrade", "parked"),
    );
    await setFormat(1);
    await it.alice.client.retryFlow(id);
    expect(await tracked(it.alice, { id })).toMatchObject(
      failure("MISSING_FLOW_CODE", "version 7", "parked"),
    );
    gate.isOpen = true;
    await change("UPDATE flows SET version = 1 WHERE id = $1");
    await it.alice.client.retryFlow(id);
    expect(await tracked(it.alice, { id })).toMatchObject(completion("open"));
  });

  const Drained = define("Drained", listen, answerLater);
  const Quick = define("Quick", listen, (_, session) => session.send("hello"));
  test("a draining node finishes its flows and starts none, for a user or a peer", async () => {
    const { client } = it.alice;
    const underWay = await startAtGate(Drained);
    expect(await client.setDraining(true)).toEqual({ draining: true, running: 1, parked: 0 });
    await restart(it.alice);
    const refused = client.with({ retryForMs: 0 }).startFlow(Quick.name, BOB);
    await expect(refused).rejects.toMatchObject({ code: "NODE_DRAINING" });
    const held = await startUntil(it.bob, Quick.name, { to: "Alice" }, "a message");
    gate.isOpen = true;
    expect(await tracked(it.alice, underWay)).toMatchObject(completion("open"));
    expect(await newest(it.alice, Quick.name)).toBeUndefined();
    expect(await client.setDraining(false)).toEqual({
      draining: false,
      running: expect.any(Number),
      parked: 0,
    });
    expect(await tracked(it.bob, held)).toMatchObject(completion("hello"));
  });
});

describe("faults", () => {
  const keys = [];
  const Flaky = define("Flaky", (flow) =>
    flow.call("the bank", ({ idempotencyKey }) => {
      if (keys.push(idempotencyKey) === 1) throw new PassingFault("Try later.");
      if (keys.length === 2) throw Object.assign(new Error("reset"), { code: "ECONNRESET" });
      return keys.length;
    }),
  );
  test("a passing fault is tried again, under the same key", async () => {
    expect(await run(Flaky)).toMatchObject(completion(3));
    expect(new Set(keys).size).toBe(1);
  });

  const bug = { table: undefined, steps: 0, cleanUps: 0 };
  const Buggy = define("Buggy", async (flow) => {
    await flow.step("count", () => ++bug.steps);
    try {
      return await flow.step("look up", () => bug.table.price);
    } finally {
      bug.cleanUps++;
    }
  });
  test("a bug parks the flow where it stands, and a retry goes on from there", async () => {
    const parked = await run(Buggy);
    expect(parked).toMatchObject(failure("STEP_FAULT", "look up", "parked"));
    expect(await it.alice.client.metrics()).toContain('indenture_flows_live{status="parked"} 1');
    bug.table = { price: 7 };
    await it.alice.client.retryFlow(parked.id);
    expect(await tracked(it.alice, parked)).toMatchObject(completion(7));
    expect(bug).toMatchObject({ steps: 1, cleanUps: 1 });
    await expect(it.alice.client.retryFlow(parked.id)).rejects.toMatchObject({ code: "FLOW_NOT_PARKED" });
  });

  test.each([
    [define("AtOnce", (flow) => Promise.all([flow.call("one", () => 1), flow.now()])), "one step at a time"],
    [define("Inside", (flow) => flow.step("outer", () => flow.now())), "one step at a time"],
    [define("Unawaited", async (flow) => void flow.call("lost", () => 1)), "Await each step"],
    [define("Unrecordable", (flow) => flow.step("map", () => new Map())), "cannot be recorded"],
  ])("misuse is parked, and can be killed: $name", async (flow, words) => {
    const parked = await run(flow);
    expect(parked).toMatchObject(failure("FLOW_MISUSED", words, "parked"));
    expect(await it.alice.client.killFlow(parked.id)).toMatchObject({ status: "killed" });
  });

  const Endless = define("Endless", listen, (_, session) => session.receive(z.unknown()));
  test("a kill tells the peer, and answers whoever waits", async () => {
    const waiting = run(Endless);
    await eventually(() => newest(it.bob, Endless.name)).toMatchObject({ status: "running" });
    const { id } = await newest(it.alice, Endless.name);
    await it.alice.client.killFlow(id);
    expect(await waiting).toMatchObject(failure("FLOW_KILLED", "", "killed"));
    expect(await tracked(it.bob, await newest(it.bob, Endless.name))).toMatchObject(failure("FLOW_KILLED"));
    await expect(it.alice.client.killFlow(id)).rejects.toMatchObject({ code: "FLOW_ENDED" });
  });

  const Committing = define("Committing", (flow) =>
    flow.call("the point of no return", () => new Promise(() => {}), { irrevocable: true }),
  );
  test("only a forced kill ends an irrevocable call", async () => {
    const { id } = await startUntil(it.alice, Committing.name, {}, "no return");
    await expect(it.alice.client.killFlow(id)).rejects.toMatchObject({ code: "FLOW_COMMITTING" });
    expect(await it.alice.client.killFlow(id, { force: true })).toMatchObject({ status: "killed" });
  });
});

describe("one run for each clientId", () => {
  let effects = 0;
  const Once = define("Once", (flow) => flow.call("pay", () => ++effects));
  const Random = define("Random", (flow) => flow.step("roll", () => Math.random()));
  test("racing starts join one run", async () => {
    const { client } = it.alice;
    const starts = Array.from({ length: 30 }, (_, index) =>
      client[index % 3 ? "runFlow" : "startFlow"](Once.name, {}, { clientId: "once" }),
    );
    expect(new Set((await Promise.all(starts)).map(({ id }) => id)).size).toBe(1);
    expect(await run(Once, { to: "Nobody" }, { clientId: "once" })).toMatchObject(completion(1));
    expect(effects).toBe(1);
    await expect(run(Random, {}, { clientId: "once" })).rejects.toMatchObject({ code: "CLIENT_ID_REUSED" });
  });

  test("a repeat of a flow that takes one commit gets the first result", async () => {
    const first = await run(Random, {}, { clientId: "roll" });
    const repeats = await Promise.all([1, 2, 3].map(() => run(Random, {}, { clientId: "roll" })));
    expect(repeats).toEqual([first, first, first]);
  });
});
