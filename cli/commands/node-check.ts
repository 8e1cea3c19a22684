import type { Command } from "commander";
import type { CheckReport } from "../../node/check/check.ts";
import { type JsonFlag, printResult } from "../print.ts";

const DIFFERS = 1;

/** Adds `check` to `indenture node`. */
export function addNodeCheckCommand(node: Command): void {
  node
    .command("check")
    .description("hold what a stopped node stores against its signed transactions")
    .argument("<DIR>", "the node's folder")
    .option("--repair", "rewrite whatever can be derived from them")
    .option("--json", "print JSON")
    .addHelpText("after", "\nExample:\n  indenture node check ledger --repair")
    .action(async (folder: string, flags: { repair?: true } & JsonFlag) => {
      const { checkNode } = await import("../../node/check/check-node.ts");
      const report = await checkNode(folder, { repair: flags.repair });
      printResult(flags, report, ...linesOf(report));
      if (report.unrepairable > 0 || (report.repairable > 0 && !report.repaired)) process.exitCode = DIFFERS;
    });
}

function linesOf({
  transactions,
  attachments,
  repairable,
  unrepairable,
  repaired,
  differences,
}: CheckReport): string[] {
  const lines = differences.map(({ table, subject, problem, repairable }) => {
    const label = repairable ? (repaired ? "repaired" : "differs") : "cannot be repaired";
    return `${label}: ${table} ${subject}: ${problem}`;
  });
  const unlisted = repairable + unrepairable - differences.length;
  if (unlisted > 0) lines.push(`And ${unlisted} more.`);
  lines.push(`Transactions checked: ${transactions}. Attachments checked: ${attachments}.`);
  if (repairable > 0)
    lines.push(
      repaired
        ? `Differences repaired: ${repairable}.`
        : `Differences that --repair would mend: ${repairable}.`,
    );
  if (unrepairable > 0) lines.push(`Differences that no repair can mend: ${unrepairable}.`);
  if (differences.length === 0) lines.push("The node stores what was signed.");
  return lines;
}
