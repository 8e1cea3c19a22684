import { type Command, Option } from "commander";
import type { SigningScheme } from "../key-file.ts";
import { printable, printJson } from "../terminal.ts";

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
    .action(async ({ output, scheme, json }: KeygenFlags) => {
      const { createKeyFile } = await import("../key-file.ts");
      const key = createKeyFile(output, scheme);
      if (json) printJson({ key, path: output });
      else console.log(`Wrote ${printable(output)}. Keep it secret. Its public key is\n${key}`);
    });
}
