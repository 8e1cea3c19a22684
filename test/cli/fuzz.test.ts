import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Sandbox } from "../../runtime/sandbox/sandbox.ts";
import { Executor } from "../../sdk/fuzz/executor.ts";
import { instanceFinding } from "../../sdk/fuzz/judge.ts";
import { seedCases } from "../../sdk/fuzz/seeds.ts";
import { buildAttachments } from "../../sdk/scenario/attachments.ts";
import { loadScenario } from "../../sdk/scenario/file/load.ts";
import { fuzz, runScenario } from "../../sdk/testing/index.ts";
import { scratchFolders } from "../kit/scratch.ts";
import { runCommand } from "./indenture.ts";

const scratch = scratchFolders();
const RECURSE = "const dive = (depth) => dive(depth + 1) + 1; dive(0);";
const INVARIANT = `export default (tx) => {
  if (tx.outputs.some(({ data }) => data.n === 48611n)) throw new Error("the number is reserved");
};`;

/** A project whose contract does `body` for each output's number `n`. The scenario issues 5, and then `more`. */
function project(body, more = []) {
  const issue = ({ n, ...rest }) => ({
    name: `issue ${n}`,
    attachments: ["code"],
    outputs: [{ contract: "demo.Number", data: { n }, participants: ["alice"] }],
    commands: [{ contract: "demo.Number", name: "Set", signers: ["alice"] }],
    ...rest,
  });
  const folder = scratch({
    "indenture.yaml": `{ name: demo, version: 1, language: typescript, entry: contract.js,
      contracts: { demo.Number: { states: { Number: { fields: { n: integer } } }, commands: [Set] } } }`,
    "contract.js": `export default { "demo.Number": { verify(tx) {
      for (const { data: { n } } of tx.outputs) {
        ${body}
      }
    } } };`,
    "invariant.js": INVARIANT,
    "scenario.json": JSON.stringify({
      parties: ["alice"],
      parameters: { maxGas: 300_000_000 },
      attachments: { code: { project: "." } },
      transactions: [{ n: 5 }, ...more].map(issue),
    }),
  });
  const scenario = join(folder, "scenario.json");
  const out = join(folder, "out.yaml");
  return {
    folder,
    scenario,
    out,
    fuzz: (options) => fuzz(scenario, { seed: 1, runs: 3000, workers: 1, out, ...options }),
  };
}

test("a broken invariant exits with 1, and is saved beside an earlier finding as a scenario that replays", async () => {
  const { folder } = project(`if (n !== 48611n && n > 9n) throw new Error("too large");`);
  writeFileSync(join(folder, "finding.yaml"), "earlier");
  const { status, stdout } = await runCommand(
    folder,
    ..."fuzz scenario.json --invariant invariant.js --seed 1 --runs 3000".split(" "),
  );
  expect(stdout).toMatch(
    /--seed 1 --runs \d+[\s\S]*the number is reserved[\s\S]*Saved as finding-2.yaml, in 1 transaction/,
  );
  expect(status).toBe(1);
  expect(readFileSync(join(folder, "finding.yaml"), "utf8")).toBe("earlier");
  expect(await runScenario(join(folder, "finding-2.yaml"))).toMatchObject([{ verdict: "valid" }]);
});

test.each([
  ["trap", RECURSE, /STACK_OVERFLOW/],
  ["gas", "for (;;);", /OUT_OF_GAS/],
])("a fault of the kind %s is found behind a magic value", async (kind, fault, message) => {
  const { finding } = await project(`if (n === 7341n) { ${fault} }`).fuzz();
  expect(finding).toMatchObject({ kind, message: expect.stringMatching(message), steps: 1 });
});

test("a trap that the scenario expects is no finding, and nor is a JavaScript error", async () => {
  const body = `if (n === 7341n) { ${RECURSE} } if (n < 0n) null.field;`;
  const report = await project(body, [{ n: 7341, expect: "STACK_OVERFLOW" }]).fuzz({ runs: 200 });
  expect(report).toMatchObject({ finding: null, runs: 200 });
});

test("the scenario's own transactions are held to the invariant", async () => {
  const subject = project("", [{ n: 48611 }]);
  const report = await subject.fuzz({ invariant: join(subject.folder, "invariant.js") });
  expect(report).toMatchObject({ finding: { kind: "invariant" }, runs: 0 });
});

test("a value that only the other code refuses is a difference", async () => {
  const against = project(`if (n === 9127n) throw new Error("not that one");`).folder;
  const subject = project("");
  expect((await subject.fuzz({ against })).finding).toMatchObject({ kind: "difference" });
  expect(readFileSync(subject.out, "utf8")).toMatch(/not that one[\s\S]*9127/);
});

test("a sandbox that carries something from one call to the next differs from a fresh one", async () => {
  const scenario = loadScenario(project("").scenario);
  const attachments = await buildAttachments(scenario.attachments);
  const [seed] = seedCases(scenario, attachments);
  const on = (sandbox) => new Executor(scenario, attachments, { sandbox, rigour: "signed" });
  const real = new Sandbox();
  let calls = 0;
  const leaky = on({
    run(code, contract, input, host) {
      host.gas.charge(calls++);
      real.run(code, contract, input, host);
    },
  });
  const fresh = on(new Sandbox({ reuseInstances: false }));
  expect(instanceFinding(seed, leaky, fresh)).toBeUndefined();
  expect(instanceFinding(seed, leaky, fresh)).toMatchObject({ kind: "instance" });
});

test("a seed and a run count give one corpus on any number of threads, and a later search starts from it", async () => {
  const subject = project(
    `if (n % 7n === 3n) throw new Error("unlucky");\nif (n > n) throw new Error("never");`,
  );
  const search = async (workers) => {
    const corpus = scratch();
    const { seconds: _, ...report } = await subject.fuzz({ runs: 2050, workers, corpus });
    return { corpus, result: { ...report, files: readdirSync(corpus) } };
  };
  const [one, three] = [await search(1), await search(3)];
  expect(three.result).toEqual(one.result);
  expect(one.result).toMatchObject({
    runs: 2050,
    coverage: { unreachedRefusals: [{ file: "contract.js", line: 4 }] },
  });

  writeFileSync(join(one.corpus, "damaged.case"), "not a case");
  const resumed = await subject.fuzz({ runs: 0, corpus: one.corpus });
  expect(resumed.corpusSize).toBeGreaterThan(10);
  expect(resumed.coverage).toEqual(one.result.coverage);
});

test("coverage keeps apart two projects' files of one name", async () => {
  const { coverage } = await fuzz("contracts/iou/scenario.yaml", { runs: 0, workers: 1 });
  expect(coverage.files.map(({ file }) => file).sort()).toEqual([
    "../cash-typescript/contract.ts",
    "contract.ts",
  ]);
  expect(coverage.unreachedRefusals.filter(({ file }) => file === "contract.ts")).toEqual([]);
});

test.each([
  [{ workers: 0 }, "OPTION_INVALID"],
  [{ time: 0 }, "OPTION_INVALID"],
  [{ seed: 1.5 }, "OPTION_INVALID"],
  [{ corpus: "package.json" }, "FILE_UNWRITABLE"],
  [{ against: "contracts/iou" }, "NOTHING_TO_COMPARE"],
  [{ invariant: "missing.js" }, "FILE_NOT_FOUND"],
  [{ out: "contracts" }, "OPTION_INVALID"],
])("the options %j are refused with %s", async (options, code) => {
  await expect(project("").fuzz(options)).rejects.toMatchObject({ code });
});
