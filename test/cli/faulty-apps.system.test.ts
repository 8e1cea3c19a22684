/** An app's bug stops its own flow or service, and the node's process goes on. */
import { appendFileSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { initNode } from "../../node/folder/init-node.ts";
import { connect } from "../../sdk/client/index.ts";
import { NodeProcess } from "../../tools/crash-test/node-process.ts";
import { scratchFolder } from "../kit/scratch.ts";

const scratch = scratchFolder();
const IMPORTS = 'import { defineFlow, defineService, z } from "indenture/flows";\n';
const eventually = (look) => expect.poll(look, { timeout: 60_000, interval: 50 });

function nodeWith(name, source) {
  const [app, folder] = [join(scratch, `${name}-app`), join(scratch, name)];
  mkdirSync(app);
  writeFileSync(join(app, "app.yaml"), `name: ${name}\nflows: flows.ts\n`);
  writeFileSync(join(app, "flows.ts"), IMPORTS + source);
  const node = new NodeProcess(folder, initNode(folder, { port: 0, apps: [app] }));
  appendFileSync(join(folder, "node.yaml"), "\nlogLevel: warn\n");
  onTestFinished(() => node.stop());
  return node;
}

const clientOf = async (node) => connect({ url: await node.start(), ...node.login, retryForMs: 0 });

async function dieTwice(node) {
  for (let death = 0; death < 2; death++) {
    await node.start().catch(() => {});
    await eventually(() => node.hasEnded).toBe(true);
  }
}

test("a stray error parks its flow, in memory or not, and names its line", async () => {
  const node = nodeWith(
    "strays",
    `const fail = async (text) => { throw new Error(text); };
export const Rejects = defineFlow({ name: "test.Rejects", async run(flow) { fail("unawaited"); await flow.sleep(1e9); } });
export const Throws = defineFlow({ name: "test.Throws", async run(flow) { await flow.step("arm", () => void setTimeout(() => { throw new Error("in a timer"); }, 6500)); await flow.sleep(1e9); } });
export const Late = defineFlow({ name: "test.Late", async run() { setTimeout(() => fail("after the end"), 200); } });
export const Odd = defineFlow({ name: "test.Odd", async run(flow) { Promise.reject(Object.create(null)); await flow.sleep(1e9); } });
export const Careless = defineService({ name: "test.Careless", start() { fail("in a service"); } });
`,
  );
  const client = await clientOf(node);
  const names = ["Rejects", "Throws", "Late", "Odd"];
  const parked = (words) => ({
    status: "parked",
    error: { code: "STRAY_ERROR", message: expect.stringContaining(words) },
  });
  expect(await Promise.all(names.map((name) => client.runFlow(`test.${name}`, {})))).toMatchObject([
    parked("at flows.ts:2: unawaited"),
    parked("at flows.ts:4: in a timer"),
    { status: "completed" },
    parked("rejected"),
  ]);
  expect(node.output).toMatch(/In flow test\.Late: .* at flows\.ts:2: after the end/);
  expect(node.output).toMatch(/In service test\.Careless: .* at flows\.ts:2: in a service/);
  expect(node.hasEnded).toBe(false);
});

test("an error in a microtask parks its flow", async () => {
  const node = nodeWith(
    "microtask",
    `export const Micro = defineFlow({ name: "test.Micro", run(flow) { queueMicrotask(() => { throw new Error("soon"); }); return flow.sleep(1e9); } });`,
  );
  expect(await (await clientOf(node)).runFlow("test.Micro", {})).toMatchObject({
    status: "parked",
    error: { code: "STRAY_ERROR", message: expect.stringContaining("at flows.ts:2: soon") },
  });
});

test("an app's error is its own where the node calls it: in a signal's listener, or a schema", async () => {
  const node = nodeWith(
    "callbacks",
    `const fail = () => { throw new Error("no"); };
export const Listens = defineFlow({ name: "test.Listens", run: (flow) => flow.call("wait", ({ signal, report }) => new Promise(() => { signal.addEventListener("abort", fail); report("an abort"); })) });
export const Checks = defineFlow({ name: "test.Checks", args: z.object({}).refine(() => setTimeout(fail)), async run() {} });
`,
  );
  const client = await clientOf(node);
  const { id } = await client.startFlow("test.Listens", {});
  await eventually(() => client.getFlow(id)).toMatchObject({ waiting: "an abort" });
  await client.killFlow(id);
  await eventually(() => node.output).toMatch(/In flow test\.Listens: .* at flows\.ts:2: no/);
  await client.runFlow("test.Checks", {});
  await eventually(() => node.output).toMatch(/In the arguments of test\.Checks: .* at flows\.ts:2: no/);
  expect(node.hasEnded).toBe(false);
});

test("a flow that kills two starts is parked, and its neighbour finishes", async () => {
  const node = nodeWith(
    "killer",
    `export const Kill = defineFlow({ name: "test.Kill", async run(flow) {
  await flow.sleep(300);
  await flow.call("die", async () => { await new Promise((done) => setTimeout(done, 20)); process.kill(process.pid, "SIGKILL"); });
} });
export const Nap = defineFlow({ name: "test.Nap", run: (flow) => flow.sleep(3000) });
`,
  );
  const first = await clientOf(node);
  const [nap, killer] = [await first.startFlow("test.Nap", {}), await first.startFlow("test.Kill", {})];
  await eventually(() => node.hasEnded).toBe(true);
  // The first death counts only if it came soon enough after its start.
  rmSync(join(scratch, "killer", "start-watch"));
  await dieTwice(node);
  const client = await clientOf(node);
  expect(await client.getFlow(killer.id)).toMatchObject({
    status: "parked",
    error: { code: "FLOW_CRASHED_NODE" },
  });
  await eventually(() => client.getFlow(nap.id)).toMatchObject({ status: "completed" });
});

test.each([
  [
    "exits",
    'export const S = defineService({ name: "test.S", start() { process.exit(3); } });',
    "service test.S",
  ],
  [
    "throws",
    'export const S = defineService({ name: "test.S", start() { throw new Error("no"); } });',
    "service test.S",
  ],
  ["loads", 'process.kill(process.pid, "SIGKILL");', "app loads"],
])("a part that ends two starts is set aside: one that %s", async (name, source, subject) => {
  const node = nodeWith(name, source);
  await dieTwice(node);
  await node.start();
  expect(node.output).toContain(`"trouble":"SET_ASIDE","subject":"${subject}"`);
  await node.stop();
  expect(() => readFileSync(join(scratch, name, "start-watch"))).toThrow("ENOENT");
});

test("the node goes on without a service whose start has hung twice", async () => {
  const node = nodeWith(
    "hangs",
    'export const S = defineService({ name: "test.S", start: () => new Promise(() => {}) });',
  );
  for (const signal of ["SIGTERM", "SIGKILL"]) {
    const starting = node.start().catch(() => {});
    const watch = join(scratch, "hangs", "start-watch");
    await eventually(() => existsSync(watch) && readFileSync(watch, "utf8").startsWith("start of")).toBe(
      true,
    );
    process.kill(node.pid, signal);
    await starting;
    await eventually(() => node.hasEnded).toBe(true);
    expect(readFileSync(watch, "utf8")).toMatch(/^start of service test\.S/);
    // So that the next look does not take this start's line for the next one's.
    writeFileSync(watch, `\n${readFileSync(watch, "utf8")}`);
  }
  await node.start();
  expect(node.output).toContain('"trouble":"SET_ASIDE","subject":"service test.S"');
}, 120_000);

test("a service is set aside that starts a new killer at each start", async () => {
  const node = nodeWith(
    "breeds",
    `export const Exit = defineFlow({ name: "test.Exit", run: (flow) => flow.call("die", () => process.exit(3)) });
export const S = defineService({ name: "test.S", start: ({ startFlow }) => startFlow(Exit, {}) });
`,
  );
  // Two deaths name the service, and each of its two flows needs one more.
  await dieTwice(node);
  await dieTwice(node);
  const client = await clientOf(node);
  expect(node.output).toContain('"trouble":"SET_ASIDE","subject":"service test.S"');
  const { flows } = await client.listFlows({});
  expect(flows.map(({ error }) => error?.code)).toEqual(["FLOW_CRASHED_NODE", "FLOW_CRASHED_NODE"]);
});
