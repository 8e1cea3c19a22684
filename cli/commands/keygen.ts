import { type Command, Option } from "commander";
import type { SigningScheme } from "../../compiler/signing/key-file.ts";
import { printResult } from "../print.ts";

interface KeygenFlags {
  readonly output: string;
  readonly scheme: SigningScheme;
  readonly json?: boolean;
}

export function addKeygenCommand(program: Command): void {
  program
    .command("keygen")
    .description("make a key for signing attachments")
    .requiredOption("-o, --output <KEY.pem>", "where to write the private key; it must not exist")
    .addOption(
      new Option("--scheme <SCHEME>", "the kind of key")
        .choices(["ed25519", "p256", "rsa"])
        .default("ed25519"),
    )
    .option("--json", "print the public key as JSON")
    .addHelpText("after", "\nExample:\n  indenture keygen -o bank.pem")
    .action(async ({ output, scheme, ...flags }: KeygenFlags) => {
      const { createKeyFile } = await import("../../compiler/signing/key-file.ts");
      const key = createKeyFile(output, scheme);
      printResult(flags, { key, path: output }, `Wrote ${output}. Keep it secret. Its public key is`, key);
    });
}
