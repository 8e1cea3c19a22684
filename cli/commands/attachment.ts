import type { Command } from "commander";
import type { Attachment } from "../../runtime/attachments/attachment.ts";
import { table } from "../../sdk/terminal/text.ts";
import { printJson } from "../print.ts";

export function addAttachmentCommand(program: Command): void {
  program
    .command("attachment")
    .description("look into attachments")
    .addHelpText("after", "\nExample:\n  indenture attachment info iou.zip")
    .command("info")
    .description("show an attachment's id, contracts, signers and files")
    .argument("<ZIP>", "the attachment")
    .option("--json", "print JSON")
    .addHelpText("after", "\nExample:\n  indenture attachment info iou.zip --json")
    .action(async (path: string, { json }: { json?: boolean }) => {
      const { readAttachment } = await import("../../runtime/attachments/read-attachment.ts");
      const { readAttachmentFile } = await import("../../compiler/attachment-file.ts");
      const attachment = readAttachment(readAttachmentFile(path));
      if (json) printJson(summarise(attachment));
      else console.log(describe(attachment));
    });
}

function summarise({ id, files, contracts, signers, version, manifest }: Attachment): object {
  return {
    id,
    files: [...files].map(([path, bytes]) => ({ path, size: bytes.length })),
    contracts,
    signers,
    version,
    name: manifest?.name ?? null,
    engine: manifest?.engine ?? null,
  };
}

function describe({ id, files, contracts, signers, version, manifest }: Attachment): string {
  const facts = table([
    ["Id", id],
    ...(manifest === null ? [] : [["Name", manifest.name]]),
    ["Version", String(version)],
    ["Contracts", manifest?.engine ? `${contracts.join(", ")} (${manifest.engine})` : "none"],
    ...(signers.length === 0 ? [["Signers", "none"]] : signers.map((key) => ["Signer", key])),
  ]);
  const rows = [...files].map(([path, bytes]) => [String(bytes.length), path]);
  return `${facts}\n\n${table([["Bytes", "File"], ...rows], [0])}`;
}
