import { type Command, Option } from "commander";
import { IndentureError } from "../../runtime/errors.ts";
import type { TransactionResult } from "../../sdk/scenario/run.ts";
import { printJson } from "../print.ts";

const CHECK_FAILED = 1;

interface CheckOptions {
  readonly json?: boolean;
  readonly node?: string;
  readonly stacks?: boolean;
  readonly profile?: string | true;
  readonly gasBaseline?: string;
  readonly updateBaseline?: boolean;
}

export function addCheckCommand(program: Command): void {
  program
    .command("check")
    .description("run a scenario's transactions, and compare each verdict with the expected one")
    .argument("<SCENARIO>", "a YAML or JSON file")
    .option("--json", "print one line of JSON for each transaction")
    .option("--node <URL>", "submit to a development node, as INDENTURE_USER with INDENTURE_PASSWORD")
    .option("--stacks", "show the stack of expected refusals too")
    .addOption(
      new Option("--profile [FILE]", "show where gas goes, and draw it in a .svg or .html file").conflicts(
        "node",
      ),
    )
    .option("--gas-baseline <FILE>", "fail if a transaction uses more gas than this file records")
    .option("--update-baseline", "record this run's gas in that file")
    .addHelpText("after", "\nExample:\n  indenture check scenario.yaml --profile gas.html")
    .action(check);
}

async function check(path: string, options: CheckOptions): Promise<void> {
  const { gasBaseline, updateBaseline = false } = options;
  if (updateBaseline && gasBaseline === undefined)
    throw new IndentureError("USAGE", "--update-baseline needs --gas-baseline FILE.");
  const compare =
    gasBaseline === undefined
      ? undefined
      : (await import("../check-baseline.ts")).openBaseline(gasBaseline, updateBaseline);
  const { results, profileTable } = await run(path, options);
  if (!options.json) console.log((await import("../check-report.ts")).checkReport(results, options.stacks));
  const note = options.json ? console.error : console.log;
  if (profileTable !== undefined) note(`\n${profileTable}`);
  const comparison = compare?.(results);
  if (comparison !== undefined) note(`\n${comparison.report}`);
  if (comparison?.grew || results.some(({ passed }) => !passed)) process.exitCode = CHECK_FAILED;
}

async function run(
  path: string,
  { json, node: url, profile: picture }: CheckOptions,
): Promise<{ results: TransactionResult[]; profileTable?: string }> {
  const onResult = json ? printVerdict : undefined;
  if (picture === undefined) {
    const { loginFromEnvironment } = await import("../login.ts");
    const node = url === undefined ? undefined : { url, ...loginFromEnvironment() };
    const { runScenario } = await import("../../sdk/scenario/run.ts");
    return { results: await runScenario(path, { node, onResult }) };
  }
  const { flameGraphWriter, profileReport } = await import("../check-profile.ts");
  const draw = picture === true ? undefined : flameGraphWriter(picture);
  const { profileScenario } = await import("../../sdk/profile/profile.ts");
  const { results, profile } = await profileScenario(path, { onResult });
  draw?.(profile, path);
  return { results, profileTable: profileReport(profile) };
}

function printVerdict({ name, id, verdict, code, message, gas }: TransactionResult): void {
  printJson({ name, id, verdict, code, message, gas });
}
