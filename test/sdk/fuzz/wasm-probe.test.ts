import { beforeAll, expect, test } from "vitest";
import { buildProject } from "../../../compiler/build.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import { GasMeter } from "../../../runtime/profile/gas-meter.ts";
import { Host } from "../../../runtime/sandbox/host.ts";
import { LoadedContract } from "../../../runtime/sandbox/loaded-contract.ts";
import { ContractInput, type Program } from "../../../runtime/sandbox/program.ts";
import { wasmProgram } from "../../../runtime/sandbox/wasm/wasm-program.ts";
import type { Value } from "../../../runtime/values/value.ts";
import { contractView } from "../../../runtime/verifier/contract-view.ts";
import type { Probe } from "../../../sdk/fuzz/coverage/probe.ts";
import { coverageReport } from "../../../sdk/fuzz/coverage/report.ts";
import { wasmProbe } from "../../../sdk/fuzz/coverage/wasm-probe.ts";
import { buildAttachments } from "../../../sdk/scenario/attachments.ts";
import { Composer } from "../../../sdk/scenario/composer.ts";
import { loadScenario } from "../../../sdk/scenario/file/load.ts";
import { memoryLedgerFor } from "../../../sdk/scenario/run.ts";
import { fileIn, projectFile } from "../../compiler/projects.ts";
import { wasmContract } from "../../kit/code.ts";
import { scratchFolders } from "../../kit/scratch.ts";

const folderWith = scratchFolders();
const CODE = "indenture/contract.wasm";
const MAGIC = 8_123_456_789_012_345_677n;

const SOURCE = `import { contract, reject, require, Transaction } from "indenture/assembly";
contract("demo.Iou", verify);
function verify(tx: Transaction): void {
  const data = tx.outputs[0].data;
  const amount = data.get("amount").asI64();
  require(amount > 0, "positive");
  require(
    amount < i64.MAX_VALUE, // reject("not this")
    "bounded",
  );
  if (amount === ${MAGIC}) {
    reject("magic");
  }
  if (data.get("word").asText() === "sésame") {
    assert(amount !== 7, "seven");
    if (amount === 8) throw new Error("eight");
  }
}`;

function runner(program: Program, contract = "demo.Iou") {
  const loaded = new LoadedContract(program, true);
  return (view: Value, limit = 1e9) => {
    const gas = new GasMeter(limit);
    try {
      loaded.run(contract, new ContractInput(view), new Host(gas, null));
      return { code: "valid", gas: gas.remaining };
    } catch (error) {
      if (!(error instanceof IndentureError)) throw error;
      return { code: error.code, message: error.message, gas: gas.remaining };
    }
  };
}

function hitsOf(probe: Probe): Map<number, number> {
  const hits = new Map<number, number>();
  probe.drainHits((site, count) => hits.set(site, count));
  return hits;
}

const reportOf = (probe: Probe) => coverageReport(probe.sites, new Set(hitsOf(probe).keys()));
const unreached = (probe: Probe) => reportOf(probe).unreachedRefusals.map(({ line }) => line);

async function probeOf(source: string): Promise<Probe> {
  const files = { ...projectFile("assemblyscript", "src/iou.ts"), "src/iou.ts": source };
  const { zip, sourceMap } = await buildProject(folderWith(files));
  return wasmProbe(fileIn(zip, CODE), sourceMap);
}

let views: Value[];
let cash: { code: Uint8Array; sourceMap: string | null };
let probe: Probe;

function iou(amount: Value, word = "open"): Value {
  return { ...views[0], outputs: [{ ...views[0].outputs[0], data: { word, amount } }] };
}

beforeAll(async () => {
  const scenario = loadScenario("contracts/cash/scenario.yaml");
  const attachments = await buildAttachments(scenario.attachments);
  const { zip, sourceMap } = attachments.get("cash");
  cash = { code: fileIn(zip, CODE), sourceMap };
  const ledger = memoryLedgerFor(scenario, attachments);
  const composer = new Composer(scenario.parties, attachments, ledger.network);
  await ledger.close();
  const states = new Map();
  views = scenario.transactions.map((written) => {
    const transaction = composer.compose(written);
    composer.remember(written, transaction);
    for (const [index, state] of transaction.outputs.entries())
      states.set(`${transaction.id}:${index}`, state);
    const inputs = transaction.inputs.map((ref) => ({ ref, state: states.get(ref) }));
    return contractView({ transaction, inputs, references: [], attachments: [] });
  });
  probe = await probeOf(SOURCE);
}, 60_000);

test("the cash scenario keeps its verdicts and gas, and reaches every refusal", () => {
  const probe = wasmProbe(cash.code, cash.sourceMap);
  const probed = runner(probe.program, "finance.Cash");
  const plain = runner(wasmProgram(cash.code), "finance.Cash");
  const expected = views.map((view) => plain(view));
  expect(new Set(expected.map(({ code }) => code))).toEqual(new Set(["valid", "CONTRACT_REJECTED"]));
  expect(unreached(probe)).toHaveLength(8);
  expect(views.map((view) => probed(view))).toEqual(expected);
  probe.traceComparisons(() => expect(views.map((view) => probed(view))).toEqual(expected));
  // No exit in the scenario carries another currency along unchanged.
  expect(reportOf(probe)).toMatchObject({
    files: [{ file: "contract.ts", missed: [58] }],
    unreachedRefusals: [],
  });
});

test("hits differ by branch, and not by what ran before", () => {
  const run = runner(probe.program);
  const [first, other, again] = [iou(1n), iou(1n, "sésame"), iou(1n)].map((view) => {
    expect(run(view).code).toBe("valid");
    return hitsOf(probe);
  });
  expect(other).not.toEqual(first);
  expect(again).toEqual(first);
  expect(hitsOf(probe).size).toBe(0);
});

test.each([
  [iou.bind(null, 0n), 6],
  [iou.bind(null, 2n ** 63n - 1n), 7],
  [iou.bind(null, MAGIC), 12],
  [iou.bind(null, 7n, "sésame"), 15],
  [iou.bind(null, 8n, "sésame"), 16],
  [iou.bind(null, "the library refuses text"), null],
])("refusal %# is laid to its own line alone", (view, line) => {
  expect(runner(probe.program)(view()).code).toBe("CONTRACT_REJECTED");
  expect(unreached(probe)).toEqual([6, 7, 12, 15, 16].filter((each) => each !== line));
});

test("lines that were skipped, or follow a refusal, are missed", () => {
  const run = runner(probe.program);
  run(iou(1n));
  expect(reportOf(probe).files).toMatchObject([{ file: "src/iou.ts", missed: [12, 15, 16] }]);
  run(iou(0n));
  expect(reportOf(probe).files[0].missed).toEqual(expect.arrayContaining([8, 11, 14]));
});

test("a lone `require`, which the compiler inlines, is still named", async () => {
  const lone = await probeOf(SOURCE.replace(/ {2}require\(\n[\s\S]*/, "}"));
  const run = runner(lone.program);
  run(iou(1n));
  expect(unreached(lone)).toEqual([6]);
  run(iou(0n));
  expect(unreached(lone)).toEqual([]);
});

test("a magic number and a magic word show in constants, and in traces alone", () => {
  expect(probe.constants.slice(0, 20)).toEqual(expect.arrayContaining([MAGIC, "sésame"]));
  const run = runner(probe.program);
  run(iou(41n));
  const pairs = probe.traceComparisons(() => run(iou(42n)));
  expect(pairs).toContainEqual([42n, MAGIC]);
  expect(pairs).toContainEqual(["open", "sésame"]);
  expect(pairs).not.toContainEqual([41n, MAGIC]);
  hitsOf(probe);
});

test("without a source map, counts survive a trap, growth and running out of gas", async () => {
  const { bytes } = await wasmContract(
    `(block (block (block (br_table 0 1 2 (local.get $nameLength))) (return))
       (drop (memory.grow (i32.const 1))) (unreachable))
     (loop (br_if 0 (i32.ne (local.get $nameLength) (i32.const -123456))))`,
    { fields: '(data (i32.const 8) "café\\00EUR")' },
  );
  const bare = wasmProbe(bytes, null);
  expect(bare.constants).toEqual(expect.arrayContaining([-123456n, "café", "EUR"]));
  const plain = wasmProgram(bytes);
  const outcomes = ["", "a", "abc"].map((name) => {
    const outcome = runner(bare.program, name)(null, 5e7);
    expect(outcome).toEqual(runner(plain, name)(null, 5e7));
    return { code: outcome.code, hits: hitsOf(bare) };
  });
  expect(outcomes.map(({ code }) => code)).toEqual(["valid", "CONTRACT_TRAPPED", "OUT_OF_GAS"]);
  expect(new Set(outcomes.map(({ hits }) => [...hits.keys()].join())).size).toBe(3);
  expect(Math.max(...outcomes[2].hits.values())).toBeGreaterThan(1000);
  expect(bare.traceComparisons(() => runner(bare.program, "")(null))).toEqual([[0n, 1n]]);
  expect(reportOf(bare)).toMatchObject({ files: [], unreachedRefusals: [] });
});
