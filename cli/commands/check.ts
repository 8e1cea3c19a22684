import type { Command } from "commander";
import { printJson } from "../terminal.ts";

const CHECK_FAILED = 1;

interface CheckOptions {
  readonly json?: boolean;
  readonly node?: string;
}

export function addCheckCommand(program: Command): void {
  program
    .command("check")
    .description("run a scenario's transactions, and compare each verdict with the expected one")
    .argument("<scenario>", "a YAML or JSON file")
    .option("--json", "print one line of JSON for each transaction")
    .option("--node <url>", "submit to a development node, as INDENTURE_USER with INDENTURE_PASSWORD")
    .action(check);
}

async function check(path: string, options: CheckOptions): Promise<void> {
  const { loginFromEnvironment } = await import("../login.ts");
  const node = options.node === undefined ? undefined : { url: options.node, ...loginFromEnvironment() };
  const { runScenario } = await import("../../sdk/scenario/run.ts");
  const results = await runScenario(path, {
    node,
    onResult: options.json
      ? ({ name, id, verdict, code, message, gas }) => printJson({ name, id, verdict, code, message, gas })
      : undefined,
  });
  if (!options.json) console.log((await import("../check-report.ts")).checkReport(results));
  if (results.some(({ passed }) => !passed)) process.exitCode = CHECK_FAILED;
}
