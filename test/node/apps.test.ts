import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { writeTemplate } from "../../compiler/project/template.ts";
import {
  defineFlow,
  defineResponder,
  defineService,
  FlowError,
  finalise,
  Instant,
  KeyValue,
  LocalDate,
  receiveFinal,
  shapes,
  z,
} from "../../sdk/flows/index.ts";
import { useNetwork } from "../kit/nodes.ts";
import { scratchFolder } from "../kit/scratch.ts";

const TIMER = "test.Timer";
const TIMER_APP = {
  "app.yaml": "name: timers\ncontracts: [.]",
  "contract.js": `export default { "${TIMER}": { verify() {} } };`,
  "indenture.yaml": `
name: timers
version: 1
language: javascript
entry: contract.js
contracts:
  ${TIMER}:
    states:
      Alarm: { fields: { owner: party, at: "instant?" }, participants: owner, schedule: { at: at, flow: test.Ring } }
      Day: { fields: { owner: party, at: date }, participants: owner, schedule: { at: at, flow: test.Dawn } }
    commands: [Set]`,
};
const scratch = scratchFolder();
const [vouchers, timers] = [join(scratch, "vouchers"), join(scratch, "timers")];
writeTemplate(vouchers, "typescript");
mkdirSync(timers);
for (const [name, text] of Object.entries(TIMER_APP)) writeFileSync(join(timers, name), text);

const SetTimer = defineFlow({
  name: "test.Set",
  args: z.object({
    type: z.string().default("Alarm"),
    at: z.any().optional(),
    observer: shapes.party.optional(),
  }),
  async run(flow, { type, at, observer }) {
    const { key } = flow.me;
    const built = await flow.build({
      outputs: [
        { contract: TIMER, type, data: { owner: new KeyValue(key), ...(at && { at }) }, participants: [key] },
      ],
      commands: [{ contract: TIMER, name: "Set", signers: [key] }],
    });
    return `${(await finalise(flow, built, observer ? [flow.initiate(observer)] : [])).id}:0`;
  },
});
const Observe = defineResponder({
  to: SetTimer,
  run: async (flow, session) => void (await receiveFinal(flow, session, { states: "all" })),
});
const onState = (name, run = async () => {}) =>
  defineFlow({ name, args: z.object({ state: shapes.stateRef }), run });
const Cancel = onState("test.Cancel", async (flow, { state }) => {
  const inputs = await flow.step("read", ({ node }) => node.states([state]));
  const commands = [{ contract: TIMER, name: "Set", signers: [flow.me.key] }];
  await finalise(flow, await flow.build({ inputs, commands }));
});
const FLOWS = [SetTimer, Observe, Cancel, onState("test.Ring")];

const it = useNetwork({
  nodes: [{ name: "Alice", notary: { validating: false } }, "Bob"],
  apps: [vouchers, timers],
  flows: FLOWS,
});
const eventually = (read) => expect.poll(read, { timeout: 20_000 });
async function restartBob(...more) {
  await it.node("Bob").stop();
  await it.node("Bob").start([...FLOWS, ...more]);
}

test("a new project's app issues to another node, which trusts it; a restart installs nothing again", async () => {
  const bob = it.node("Bob");
  const { transactionId } = await it.node("Alice").run("demo.IssueVoucher", { owner: "Bob", points: 5 });
  expect(await bob.access.queryVault({ contracts: ["demo.Voucher"] })).toMatchObject([
    { ref: `${transactionId}:0`, state: { data: { points: 5n } } },
  ]);
  const rules = await bob.services.trust.rules();
  expect(rules.map(({ trustedBy }) => trustedBy)).toEqual(["app:vouchers", "app:timers"]);
  await restartBob();
  expect(await bob.services.trust.rules()).toEqual(rules);
});

describe("a service", () => {
  const recording = (events, name, more = {}) =>
    defineService({
      name,
      start: () => events.push(`${name} start`),
      onEvent: (event) => events.push(`${name} ${event}`),
      stop: ({ signal }) => events.push(`${name} stop ${signal.aborted}`),
      ...more,
    });

  test("goes through its life in order, and stops in reverse", async () => {
    const events = [];
    await restartBob(recording(events, "t.A"), recording(events, "t.B"));
    await it.node("Bob").stop();
    expect(events).toEqual([
      ...["t.A start", "t.B start", "t.A started", "t.B started", "t.A ready", "t.B ready"],
      ...["t.B stopping", "t.A stopping", "t.B stop true", "t.A stop true"],
    ]);
  });

  test("that fails to start stops the node, and those before it", async () => {
    const events = [];
    const broken = recording(events, "t.B", { start: () => Promise.reject(new Error("no licence")) });
    await expect(
      restartBob(recording(events, "t.A"), broken, recording(events, "t.C")),
    ).rejects.toMatchObject({
      code: "SERVICE_FAILED",
      message: "The service t.B cannot start: no licence",
    });
    expect(events).toEqual(["t.A start", "t.A stopping", "t.A stop true"]);
  });

  test("runs each migration once, all or none, and refuses one that has changed", async () => {
    const tables = (...migrations) => defineService({ name: "t.Tables", migrations });
    const [first, second] = ["CREATE TABLE t (n int); INSERT INTO t VALUES (1)", "INSERT INTO t VALUES (2)"];
    const refusal = (text) => ({ code: "SERVICE_FAILED", message: expect.stringContaining(text) });
    await restartBob(tables(first));
    await expect(restartBob(tables(first, second, "NONSENSE"))).rejects.toMatchObject(refusal("3 failed"));
    await expect(restartBob(tables(second))).rejects.toMatchObject(
      refusal("1 has run, and has been changed"),
    );
    await expect(restartBob(tables())).rejects.toMatchObject(refusal("removed"));
    await restartBob(tables(first, second));
    expect(await it.node("Bob").access.sql("SELECT n FROM t ORDER BY n")).toEqual([{ n: 1 }, { n: 2 }]);
  });

  test("awaits flows in its start and in a feed's loop, and they reach its instance", async () => {
    const results = [];
    const Count = defineFlow({
      name: "t.Count",
      run: (flow) => flow.step("count", ({ node }) => ++Counter.instanceOn(node).count),
    });
    const Refuse = defineFlow({ name: "t.Refuse", run: () => Promise.reject(new FlowError("NO", "No.")) });
    const Counter = defineService({
      name: "t.Counter",
      create: () => ({ count: 0 }),
      async start({ startFlow, trackVault, background }) {
        const run = async (...request) => (await startFlow(...request)).result().catch(({ code }) => code);
        results.push(await run(Count, {}, { clientId: "once" }), await run(Count, {}, { clientId: "once" }));
        results.push(await run(Refuse));
        const feed = await trackVault({ contracts: ["demo.Voucher"], snapshot: false });
        background(async () => {
          for await (const { type } of feed) {
            if (type !== "update") continue;
            await run(SetTimer, { observer: "Alice" });
            results.push(await run(Count));
          }
        });
      },
    });
    await restartBob(Count, Refuse, Counter);
    expect(results).toEqual([1, 1, "NO"]);
    await it.node("Alice").run("demo.IssueVoucher", { owner: "Bob", points: 1 });
    await eventually(() => results).toEqual([1, 1, "NO", 2]);
    expect(() => Counter.instanceOn(it.node("Alice").access)).toThrow("has yet to start");
  });
});

describe("a scheduled state", () => {
  const runsOf = async (name, ref) =>
    it.node(name).access.sql("SELECT name, status, started_by FROM flows WHERE client_id = $1", [ref]);
  const once = (name) => [{ name, status: "completed", started_by: "scheduler" }];
  const set = (args) => it.node("Bob").run(SetTimer, args);
  const listed = async (page) => (await it.node("Bob").client.listScheduled(page)).states;

  test("starts its flow when due, on a participant and not on an observer", async () => {
    await restartBob();
    const far = await set({ at: Instant.parse("9999-01-01T00:00:00Z"), observer: "Alice" });
    await set({});
    const dueMs = Date.now() + 500;
    const soon = await set({ at: new Instant(dueMs), observer: "Alice" });
    await eventually(() => runsOf("Bob", soon)).toEqual(once("test.Ring"));
    const [{ started_at }] = await it
      .node("Bob")
      .access.sql("SELECT * FROM flows WHERE client_id = $1", [soon]);
    expect(started_at.getTime()).toBeGreaterThanOrEqual(dueMs);
    await eventually(listed).toEqual([
      { ref: far, flow: "test.Ring", dueAt: "9999-01-01T00:00:00.000Z", problem: null },
    ]);
    await expect(listed({ limit: 1001 })).rejects.toMatchObject({ code: "REQUEST_INVALID" });
    expect(await it.node("Alice").access.queryVault({ refs: [soon], relevancy: "all" })).toHaveLength(1);
    expect(await runsOf("Alice", soon)).toEqual([]);
    expect(await it.node("Alice").client.listScheduled()).toEqual({ states: [], next: null });
    await it.node("Bob").run(Cancel, { state: far });
    expect(await listed()).toEqual([]);
  });

  test("is kept while its flow is unknown, waits out a drain, and starts once unless it was consumed", async () => {
    const bob = it.node("Bob");
    const day = () => set({ type: "Day", at: LocalDate.parse("2001-02-03") });
    const [kept, consumed] = [await day(), await day()];
    const problem = { dueAt: "2001-02-03T00:00:00.000Z", problem: expect.stringMatching(/^UNKNOWN_FLOW/) };
    await eventually(listed).toMatchObject([problem, problem]);
    const { states, next } = await bob.client.listScheduled({ limit: 1 });
    expect([...states, ...(await listed({ after: next }))]).toEqual(await listed());
    await bob.run(Cancel, { state: consumed });

    await bob.services.engine.setDraining(true);
    await restartBob(onState("test.Dawn"));
    expect(await listed()).toMatchObject([{ ref: kept, problem: null }]);
    await bob.services.engine.setDraining(false);
    await eventually(() => runsOf("Bob", kept)).toEqual(once("test.Dawn"));
    await eventually(listed).toEqual([]);

    // As after a crash between the flow's start and the row's removal.
    await bob.access.sql("INSERT INTO scheduled_states VALUES ($1, 'test.Dawn', 0)", [kept]);
    await restartBob(onState("test.Dawn"));
    await eventually(() => bob.access.sql("SELECT 1 FROM scheduled_states")).toEqual([]);
    expect(await runsOf("Bob", kept)).toEqual(once("test.Dawn"));
    expect(await runsOf("Bob", consumed)).toEqual([]);
  });
});
