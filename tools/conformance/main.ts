/** `make conformance`: the specification's suite through the validator and rewriter, and V8 against Wasmtime. */
import { parseArgs } from "node:util";
import { isMainThread, Worker } from "node:worker_threads";
import { STACK_SIZE_MB } from "../../runtime/pool/worker-pool.ts";
import { compareEngines } from "./compare-engines.ts";
import { Tally } from "./outcome.ts";
import { PROGRAMS } from "./programs.ts";
import { hasWast2json } from "./script.ts";
import { findScripts, runSuite } from "./suite.ts";

const OPTIONS = { "max-skipped": { type: "string", default: "100" }, wasmtime: { type: "boolean" } } as const;

/** Returns the exit code. */
async function conform(): Promise<number> {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  const [folder = ""] = positionals;
  if (findScripts(folder).length === 0) {
    console.error(
      `"${folder}" is not a folder with .wast files. Set SPEC to a copy of WebAssembly/testsuite.`,
    );
    return 2;
  }
  if (!hasWast2json()) {
    console.error('wast2json is missing. Install wabt, as with "apt-get install wabt".');
    return 2;
  }
  const enginesAgree = !values.wasmtime || (await compareWithWasmtime());
  const tally = new Tally();
  await runSuite(folder, tally);
  for (const line of tally.skipReasons) console.log(line);
  const fewSkipped = tally.skippedPercent <= Number(values["max-skipped"]);
  if (!fewSkipped) console.log(`FAILED: more than ${values["max-skipped"]}% were skipped`);
  if (tally.counts.passed === 0) console.log("FAILED: nothing passed");
  console.log(String(tally));
  return enginesAgree && fewSkipped && tally.counts.passed > 0 && tally.counts.failed === 0 ? 0 : 1;
}

async function compareWithWasmtime(): Promise<boolean> {
  const tally = new Tally();
  for (const [name, program] of Object.entries(PROGRAMS)) {
    for (const outcome of await compareEngines(program)) tally.add(`Wasmtime, ${name}`, outcome);
  }
  console.log(`Wasmtime and V8 agree on ${tally.counts.passed} runs, and differ on ${tally.counts.failed}`);
  return tally.counts.failed === 0;
}

if (isMainThread) {
  // Only on a stack as large as the pool's does the profile's limit come before the engine's.
  const options = { argv: process.argv.slice(2), resourceLimits: { stackSizeMb: STACK_SIZE_MB } };
  new Worker(new URL(import.meta.url), options).on("exit", (code) => {
    process.exitCode = code;
  });
} else {
  process.exitCode = await conform();
}
