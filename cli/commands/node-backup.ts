import { type Command, InvalidArgumentError, Option } from "commander";
import type { BackupSummary } from "../../node/backup/backup.ts";
import { printable } from "../../sdk/terminal/text.ts";
import { type JsonFlag, printResult } from "../print.ts";
import { stopSignal } from "../stop-signal.ts";

/** Adds `backup` and `restore` to `indenture node`. */
export function addBackupCommands(node: Command): void {
  node
    .command("backup")
    .description("write a running or stopped node, with its database and private keys, to one file")
    .argument("<DIR>", "the node's folder")
    .requiredOption("-o, --output <FILE>", "a new file, outside the folder")
    .option("--json", "print JSON")
    .addHelpText("after", "\nExample:\n  indenture node backup ledger -o ledger.tar.gz")
    .action(backUp);
  node
    .command("restore")
    .description("make a node from a backup")
    .argument("<FILE>", "the backup")
    .argument("<DIR>", "a new or empty folder")
    .option(
      "--database <URL>",
      "an empty PostgreSQL database, in place of the one in the backup's config",
      parseUrl,
    )
    .addOption(new Option("--embedded", "use an embedded database instead").conflicts("database"))
    .option("--json", "print JSON")
    .addHelpText("after", "\nExample:\n  indenture node restore ledger.tar.gz restored --embedded")
    .action(restore);
}

function parseUrl(text: string): string {
  if (/^postgres(ql)?:\/\//.test(text)) return text;
  throw new InvalidArgumentError("Give a URL such as postgres://user@host/database.");
}

async function backUp(folder: string, flags: { output: string } & JsonFlag): Promise<void> {
  const { backUpNode } = await import("../../node/backup/backup.ts");
  const summary = await backUpNode(folder, flags.output, { signal: stopSignal() });
  report(
    flags,
    summary,
    "Backed up",
    `${flags.output} holds the node's private keys. Keep it as safe as the node.`,
  );
}

async function restore(
  file: string,
  folder: string,
  flags: { database?: string; embedded?: true } & JsonFlag,
): Promise<void> {
  const { restoreNode } = await import("../../node/backup/restore.ts");
  const database = flags.embedded ? "embedded" : flags.database;
  const summary = await restoreNode(file, folder, { database, signal: stopSignal() });
  report(
    flags,
    summary,
    "Restored",
    "It knows nothing later. Never run it beside the original. A notary that has signed since could now let a state be spent twice.",
  );
}

function report(flags: JsonFlag, summary: BackupSummary, verb: string, advice: string): void {
  const { name, position, takenAt, outside } = summary;
  printResult(flags, summary, `${verb} ${name} as of ${takenAt}, at ledger position ${position}.`, advice);
  for (const path of outside)
    console.error(
      printable(`warning: node.yaml names ${path}, which is outside the folder and not in the backup.`),
    );
}
