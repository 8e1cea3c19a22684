/**
 * Holds the product to the records in `api/`. With `--record` it writes them, and the reference of the commands.
 * A check leaves out what needs a running node, which a test compares instead.
 */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { createProgram } from "../../cli/program.ts";
import { commandLines, commandTables } from "./commands.ts";
import { reportExports } from "./exports.ts";
import { check, record, recordOf } from "./records.ts";
import { environmentVariables, errorCodes, readSource } from "./source-names.ts";
import { userFileLines } from "./user-files.ts";

const FOLDER = "api";
const PAGE = "docs/reference/commands.md";
const PAGE_END = /(?<=^## Commands\n\n).*/ms;

const { values: flags } = parseArgs({
  options: { record: { type: "boolean" }, "allow-removals": { type: "boolean" } },
});
const root = process.cwd();
const program = createProgram();
const source = readSource(root);
const { subpaths, faults } = reportExports(root);
const records = new Map([
  // A subpath that has gone counts as one that exports nothing.
  ...readdirSync(`${FOLDER}/exports`).map((file) => [`exports/${file}`, ""] as const),
  ...[...subpaths].map(([subpath, lines]) => [`exports/${subpath}.txt`, recordOf(lines)] as const),
  ["commands.txt", recordOf(commandLines(program))],
  ["environment.txt", recordOf(environmentVariables(source))],
  ["errors.txt", recordOf(errorCodes(source))],
  ["user-files.txt", recordOf(userFileLines(root))],
]);
const page = readFileSync(PAGE, "utf8").replaceAll("\r\n", "\n");
const currentPage = page.replace(PAGE_END, () => `${commandTables(program)}\n`);

const problems = faults.length > 0 ? faults : flags.record ? await recordAll() : checkAll();
for (const problem of problems) console.error(problem);
if (problems.length > 0) process.exitCode = 1;
else
  console.log(
    flags.record ? "Recorded the public surface in api/." : "The public surface is as api/ records it.",
  );

function checkAll(): string[] {
  const stale = page === currentPage ? [] : [`${PAGE} is out of date. Run "make surface".`];
  return [...check(FOLDER, records), ...stale];
}

async function recordAll(): Promise<string[]> {
  const { scratchNodeRecords } = await import("./scratch-node.ts");
  const all = new Map([...records, ...(await scratchNodeRecords())]);
  writeFileSync(PAGE, currentPage);
  return record(FOLDER, all, { allowRemovals: flags["allow-removals"] });
}
