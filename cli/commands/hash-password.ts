import type { Command } from "commander";
import { type JsonFlag, printResult } from "../print.ts";

export function addHashPasswordCommand(program: Command): void {
  program
    .command("hash-password")
    .description("hash an RPC password, read from a hidden prompt or standard input")
    .option("--json", "print the hash as JSON")
    .addHelpText("after", "\nExample:\n  indenture hash-password < password.txt")
    .action(async (flags: JsonFlag) => {
      const { readNewPassword } = await import("../new-password.ts");
      const { hashPassword } = await import("../../node/rpc/security/passwords.ts");
      const passwordHash = await hashPassword(await readNewPassword());
      printResult(flags, { passwordHash }, passwordHash);
    });
}
