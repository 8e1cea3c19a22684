import { describe, expect, test } from "vitest";
import { compileJavaScript } from "../../../../compiler/back-ends/javascript.ts";
import { loadProject } from "../../../../compiler/project/project-file.ts";
import { IndentureError } from "../../../../runtime/errors.ts";
import { encodeTransaction } from "../../../../runtime/ledger/transaction.ts";
import { GasMeter } from "../../../../runtime/profile/gas-meter.ts";
import { Host } from "../../../../runtime/sandbox/host.ts";
import { javascriptProgram } from "../../../../runtime/sandbox/javascript/javascript-program.ts";
import { LoadedContract } from "../../../../runtime/sandbox/loaded-contract.ts";
import { ContractInput, type Program } from "../../../../runtime/sandbox/program.ts";
import { Sandbox } from "../../../../runtime/sandbox/sandbox.ts";
import type { Value } from "../../../../runtime/values/value.ts";
import { storedAttachment } from "../../../../runtime/verifier/stored-attachment.ts";
import { verifyTransaction } from "../../../../runtime/verifier/verify.ts";
import { javascriptProbe } from "../../../../sdk/fuzz/coverage/javascript-probe.ts";
import type { Probe } from "../../../../sdk/fuzz/coverage/probe.ts";
import { buildAttachments } from "../../../../sdk/scenario/attachments.ts";
import { loadScenario } from "../../../../sdk/scenario/file/load.ts";
import type { Ledger } from "../../../../sdk/scenario/ledger/ledger.ts";
import { memoryLedgerFor, play } from "../../../../sdk/scenario/run.ts";
import { scratchFolders } from "../../../kit/scratch.ts";

const scratch = scratchFolders();

function outcomeOf(work: () => void): string {
  try {
    work();
    return "valid";
  } catch (error) {
    if (error instanceof IndentureError) return `${error.code} ${error.message}`;
    throw error;
  }
}

function runnerOf(program: Program): (input: Value) => string {
  const loaded = new LoadedContract(program, true);
  return (input) =>
    outcomeOf(() =>
      loaded.run("test.Probe", new ContractInput(input), new Host(new GasMeter(100_000_000), null)),
    );
}

function drain(probe: Probe) {
  const counts = new Map<number, number>();
  probe.drainHits((site, count) => counts.set(site, count));
  const sites = probe.sites.filter((_, index) => counts.has(index));
  const lines = new Set(sites.flatMap((site) => site.lines.map(({ line }) => line)));
  const refusals = sites.flatMap(({ refusal }) => refusal?.line ?? []);
  return { counts, lines: [...lines].sort((a, b) => a - b), refusals };
}

const CONTRACT = `import { Decimal, reject, require } from "indenture/contract";
function verify(tx) {
  require(tx.amount > -77n, "too small");
  if (tx.amount === 123456789012345678901n) {
    console.log("magic");
    throw new Error("magic");
  }
  switch (tx.name) {
    case "halt":
      for (;;) {}
    case "né\\tcessaire":
      reject("named");
  }
  for (const tag of tx.tags)
    console.log(tag);
  if (["gold", "silver"].includes(tx.name)) throw new Error("metal");
  if (Decimal.parse(tx.rate).equals(Decimal.parse("4.25"))) throw new Error("rate");
  if (tx.name.startsWith("pre") || tx.tags.length >= 31) throw new Error("late");
}
export default { "test.Probe": { verify } };`;

describe("a built contract", async () => {
  const folder = scratch({
    "indenture.yaml":
      "{ name: probe, version: 1, language: typescript, entry: contract.ts, contracts: { test.Probe: {} } }",
    "contract.ts": CONTRACT,
  });
  const { code, sourceMap } = await compileJavaScript(loadProject(folder));
  const probe = javascriptProbe(code, sourceMap);
  const run = runnerOf(probe.program);
  const PLAIN = { amount: 5n, name: "tin", tags: [], rate: "1.5" };

  test.each([
    [{}, "valid", [3, 4, 8, 14, 16, 17, 18, 20], []],
    [{ tags: ["a"] }, "valid", [3, 4, 8, 14, 15, 16, 17, 18, 20], []],
    [{ amount: -77n }, "too small", [3, 20], [3]],
    [{ amount: 123456789012345678901n }, "magic", [3, 4, 5, 6, 20], [6]],
    [{ name: "halt" }, "OUT_OF_GAS", [3, 4, 8, 10, 20], []],
    [{ name: "né\tcessaire" }, "named", [3, 4, 8, 12, 20], [12]],
    [{ name: "gold" }, "metal", [3, 4, 8, 14, 16, 20], [16]],
  ])("gives the lines and the refusal of %o", (change, outcome, lines, refusals) => {
    expect(run({ ...PLAIN, ...change })).toContain(outcome);
    expect(drain(probe)).toMatchObject({ lines, refusals });
    expect(drain(probe).counts.size).toBe(0);
  });

  test("has lines and refusals only in the author's file", () => {
    const files = probe.sites.flatMap(({ lines }) => lines.map(({ file }) => file));
    expect(new Set(files)).toEqual(new Set(["contract.ts"]));
    const refusals = probe.sites.flatMap(({ refusal }) => refusal?.line ?? []);
    expect(refusals.sort((a, b) => a - b)).toEqual([3, 6, 12, 16, 17, 18]);
  });

  test("counts each pass, alike when traced", () => {
    const input = { ...PLAIN, tags: Array(300).fill("a") };
    const outcome = run(input);
    const { counts } = drain(probe);
    expect(Math.max(...counts.values())).toBe(300);
    probe.traceComparisons(() => expect(run(input)).toBe(outcome));
    expect(drain(probe).counts).toEqual(counts);
  });

  test("records what a traced run compares, also when it refuses, and nothing of other runs", () => {
    expect(probe.traceComparisons(() => run(PLAIN))).toEqual(
      expect.arrayContaining([
        [5n, -77n],
        [5n, 123456789012345678901n],
        ["tin", "né\tcessaire"],
        ["silver", "tin"],
        ["1.5", "4.25"],
        ["tin", "pre"],
        [0n, 31n],
      ]),
    );
    run(PLAIN);
    expect(probe.traceComparisons(() => run({ ...PLAIN, amount: -99n }))).toEqual([[-99n, -77n]]);
  });

  test("lists the author's constants before the library's", () => {
    expect(probe.constants.slice(0, 5)).toEqual([-77n, 77n, "too small", 123456789012345678901n, "magic"]);
  });
});

describe("code without a source map", () => {
  const moduleOf = (body: string) =>
    Buffer.from(`export default { "test.Probe": { verify(tx) {\n${body}\n} } }`);

  test.each([
    "if (tx) ;",
    "tx ? 1 : 2",
    "tx && 1",
    "tx || 1",
    "tx ?? 1",
    "tx?.a",
    "tx?.toString?.()",
    "let a = tx; a ||= 1",
    "switch (tx) { case 'x': }",
    "while (tx) break",
    "try { tx.a } catch {}",
  ])("tells the ways through %s apart", (body) => {
    const probe = javascriptProbe(moduleOf(body), null);
    const run = runnerOf(probe.program);
    const [first, second] = ["x", null].map((input) => [run(input), [...drain(probe).counts.keys()]]);
    expect([first?.[0], second?.[0]]).toEqual(["valid", "valid"]);
    expect(first).not.toEqual(second);
  });

  test.each([
    "const o = { get has() { say('get'); return function (k) { return say(this === o) } } }; say(o).has(say('k'))",
    "const o = { f() { say(this === o) } }; o.f?.(say(1)); o?.f(); (o?.f)(); o.g?.(say(2)); (0, o.f)()",
    "const o = null; say(o?.a.includes(say(1))); say(o?.includes(say(2))); say(delete o?.a); o.has(say(3))",
    "const n = (v) => ({ valueOf: () => say(v) }); say(n(1) < n(2)); say(n(3) >= n(4)); say((say(5), 6) === say(7))",
    "say(say(0) && say(1) || say(null) || (say(undefined) ?? say(2))); say((say(3) && say(0)) ?? say(4))",
    "for (const v of [1, 2, 9]) switch (say(0), v) { case say(1): say('a'); default: say('d'); break; case say(2): }",
    "a: for (let i = 0; i < 3; i++) b: for (;;) if (say(i)) if (i > 1) break a; else continue a; else break b",
    "let a = 1, f = () => {}, g; g ??= class {}; const { h = function () {} } = {}; say(f.name + g.name + h.name)",
    "function* g() { say((yield 1) === (yield 2) || (yield 3)) } for (const v of g()) say(v)",
    "class A { has(k) { return k } } class B extends A { #p = 1; has(k) { return super.has(k) && #p in this } } say(new B().has(1))",
    "let $0_h = say(1)\nsay(2) && say(3)\n$0_h === 1 ? say(4) : say(5)\ndo say(6); while (0) say(typeof'a'==='b')",
    "const f = (x) => { if (x) return; throw say(1), x ? 2 : 3 }; f(1); f(0)",
    "say(eval('tx') ?? 1); ({ includes: 1 }).includes(say(2))",
  ])("keeps the order, the values and `this` of %s", (body) => {
    const code = moduleOf(`const said = [], say = (v) => (said.push(String(v)), v);
      try { ${body} } catch (error) { say(error) } throw "said " + said`);
    const expected = runnerOf(javascriptProgram(code))(null);
    expect(expected).toMatch(/refused: said ./);
    const probe = javascriptProbe(code, null);
    const run = runnerOf(probe.program);
    expect(run(null)).toBe(expected);
    expect(drain(probe).counts.size).toBeGreaterThan(3);
    probe.traceComparisons(() => expect(run(null)).toBe(expected));
  });

  test("counts top-level code that throws, and leaves a syntax error to the engine", () => {
    const probe = javascriptProbe(Buffer.from("throw 'early'"), null);
    expect(runnerOf(probe.program)(null)).toContain("early");
    expect(drain(probe).counts.size).toBe(2);
    expect(runnerOf(javascriptProbe(Buffer.from("if ("), null).program)(null)).toContain("SyntaxError");
  });
});

test.each(["cash-typescript", "commercial-paper"])("the scenario of %s keeps its verdicts", async (name) => {
  const scenario = loadScenario(`contracts/${name}/scenario.yaml`);
  const attachments = await buildAttachments(scenario.attachments);
  const { code, sourceMap } = await compileJavaScript(loadProject(`contracts/${name}`));
  const probe = javascriptProbe(code, sourceMap);
  const [plain, probed] = [javascriptProgram(code), probe.program].map(
    (each) => new LoadedContract(each, true),
  );
  const others = new Sandbox();
  const memory = memoryLedgerFor(scenario, attachments);
  const ledger: Ledger = {
    network: memory.network,
    upload: (zip) => memory.upload(zip),
    setClock: (time) => memory.setClock(time),
    close: () => memory.close(),
    submit(transaction) {
      const states = memory.states([...transaction.inputs, ...transaction.references]);
      const verdictWith = (loaded: LoadedContract | undefined) => ({
        ...verifyTransaction(
          encodeTransaction(transaction),
          {
            parameters: () => memory.network.parameters,
            attachments: (ids) =>
              ids.map((id) => memory.attachment(id)).map((zip) => zip && storedAttachment(zip)),
            states,
            statesSizeBytes: states.reduce((sum, state) => sum + (state?.blob.length ?? 0), 0),
          },
          {
            run: (given, ...call) =>
              Buffer.compare(given.bytes, code) ? others.run(given, ...call) : loaded?.run(...call),
          },
          { excusedKeys: memory.network.parameters.notaries.map(({ key }) => key) },
        ),
        gas: 0,
      });
      const expected = verdictWith(plain);
      expect(verdictWith(probed)).toEqual(expected);
      probe.traceComparisons(() => expect(verdictWith(probed)).toEqual(expected));
      return memory.submit(transaction);
    },
  };
  await play(scenario, attachments, ledger).finally(ledger.close);
  const { lines, refusals } = drain(probe);
  expect(lines.length).toBeGreaterThan(25);
  expect(refusals.length).toBeGreaterThan(5);
});
