import { type Command, InvalidArgumentError, Option } from "commander";
import type { BackupSummary } from "../../node/backup/backup.ts";
import { stopSignal } from "../stop-signal.ts";
import { printable } from "../terminal.ts";

/** Adds `backup` and `restore` to `indenture node`. */
export function addBackupCommands(node: Command): void {
  node
    .command("backup")
    .description("write a running or stopped node, with its database and private keys, to one file")
    .argument("<dir>", "the node's folder")
    .requiredOption("-o, --output <file>", "a new file, outside the folder")
    .addHelpText("after", "\nExample:\n  indenture node backup ledger -o ledger.tar.gz")
    .action(backUp);
  node
    .command("restore")
    .description("make a node from a backup")
    .argument("<file>", "the backup")
    .argument("<dir>", "a new or empty folder")
    .option(
      "--database <url>",
      "an empty PostgreSQL database, in place of the one in the backup's config",
      parseUrl,
    )
    .addOption(new Option("--embedded", "use an embedded database instead").conflicts("database"))
    .addHelpText("after", "\nExample:\n  indenture node restore ledger.tar.gz restored --embedded")
    .action(restore);
}

function parseUrl(text: string): string {
  if (/^postgres(ql)?:\/\//.test(text)) return text;
  throw new InvalidArgumentError("Give a URL such as postgres://user@host/database.");
}

async function backUp(folder: string, { output }: { output: string }): Promise<void> {
  const { backUpNode } = await import("../../node/backup/backup.ts");
  report("Backed up", await backUpNode(folder, output, { signal: stopSignal() }));
  console.log(printable(`${output} holds the node's private keys. Keep it as safe as the node.`));
}

async function restore(
  file: string,
  folder: string,
  options: { database?: string; embedded?: true },
): Promise<void> {
  const { restoreNode } = await import("../../node/backup/restore.ts");
  const database = options.embedded ? "embedded" : options.database;
  report("Restored", await restoreNode(file, folder, { database, signal: stopSignal() }));
  console.log(
    "It knows nothing later. Never run it beside the original, and read docs/backups.md before starting a notary.",
  );
}

function report(verb: string, { name, position, takenAt, outside }: BackupSummary): void {
  console.log(printable(`${verb} ${name} as of ${takenAt}, at ledger position ${position}.`));
  for (const path of outside)
    console.error(
      printable(`warning: node.yaml names ${path}, which is outside the folder and not in the backup.`),
    );
}
