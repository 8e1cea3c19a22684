import { type Command, InvalidArgumentError } from "commander";
import type { FuzzOptions } from "../../sdk/fuzz/fuzz.ts";
import { printJson } from "../print.ts";

const FOUND_SOMETHING = 1;

interface FuzzFlags extends FuzzOptions {
  readonly json?: boolean;
}

export function addFuzzCommand(program: Command): void {
  program
    .command("fuzz")
    .description("mutate a scenario's transactions, in search of one that a contract gets wrong")
    .argument("<SCENARIO>", "a YAML or JSON file")
    .option("--invariant <FILE>", "a module whose default export throws at a wrongly accepted transaction")
    .option("--against <DIR_OR_ZIP>", "other code that must accept the same transactions")
    .option("--seed <N>", "decides every choice (default: random)", parseNumber)
    .option("--time <SECONDS>", "how long to search (default: 30, unless --runs is given)", parseNumber)
    .option("--runs <N>", "how many cases to try", parseNumber)
    .option("--workers <N>", "threads to use (default: one for each core)", parseNumber)
    .option("--corpus <DIR>", "a folder of cases to start from and to add to")
    .option("-o, --out <FILE>", "where to save a finding (default: finding.yaml, or the next free name)")
    .option("--json", "print the report as JSON")
    .addHelpText("after", "\nExample:\n  indenture fuzz scenario.yaml --invariant invariant.ts --time 60")
    .action(run);
}

function parseNumber(text: string): number {
  if (/^\d+(\.\d+)?$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Expected a number, such as 10.");
}

async function run(path: string, { json, ...options }: FuzzFlags): Promise<void> {
  const { fuzz } = await import("../../sdk/fuzz/fuzz.ts");
  const { fuzzReport, ProgressLine } = await import("../fuzz-report.ts");
  const line = new ProgressLine();
  const interrupted = new AbortController();
  const interrupt = (): void => interrupted.abort();
  process.once("SIGINT", interrupt);
  const onProgress = json ? undefined : line.show;
  const report = await fuzz(path, { ...options, signal: interrupted.signal, onProgress }).finally(() => {
    process.off("SIGINT", interrupt);
    line.clear();
  });
  if (json) printJson(report);
  else console.log(fuzzReport(report));
  if (report.finding !== null) process.exitCode = FOUND_SOMETHING;
}
