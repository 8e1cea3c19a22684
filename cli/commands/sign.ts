import { existsSync, realpathSync } from "node:fs";
import type { Command } from "commander";
import { IndentureError } from "../../runtime/errors.ts";
import { repeated } from "./repeated.ts";

interface SignFlags {
  readonly key: string[];
  readonly output: string;
  readonly json?: boolean;
}

export function addSignCommand(program: Command): void {
  program
    .command("sign")
    .description("add a signer to an attachment")
    .argument("<ZIP>", "the attachment; the signers that it has are kept")
    .requiredOption("--key <KEY.pem>", "a private key (repeatable)", repeated)
    .requiredOption("-o, --output <OUT.zip>", "where to write the signed attachment")
    .option("--json", "print the id as JSON")
    .addHelpText("after", "\nExample:\n  indenture sign iou.zip --key bank.pem -o iou-signed.zip")
    .action(async (path: string, flags: SignFlags) => {
      const { signAttachment } = await import("../../compiler/signing/sign.ts");
      const { readAttachmentFile } = await import("../../compiler/attachment-file.ts");
      const { readKeyFile } = await import("../../compiler/signing/key-file.ts");
      const { saveAttachment } = await import("../save-attachment.ts");
      if (flags.key.some((key) => isSameFile(key, flags.output))) {
        throw new IndentureError("USAGE", `${flags.output} is both a key and the output.`);
      }
      saveAttachment(await signAttachment(readAttachmentFile(path), flags.key.map(readKeyFile)), flags);
    });
}

function isSameFile(left: string, right: string): boolean {
  return existsSync(left) && existsSync(right) && realpathSync(left) === realpathSync(right);
}
