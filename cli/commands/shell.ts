import type { Command } from "commander";
import type { ShellOptions } from "../../sdk/shell/start.ts";

export function addShellCommand(program: Command): void {
  program
    .command("shell")
    .description("call a node's methods, start flows and query its ledger")
    .requiredOption("--node <URL>", "the node's RPC address")
    .option("-c, --command <LINE>", "run one line and leave")
    .option("--json", "print answers as JSON, one on each line")
    .option("--extra-commands <DIR>", "a folder of scripts, each of which adds a command")
    .addHelpText(
      "after",
      "\nExample:\n  indenture shell --node http://127.0.0.1:10003 -c 'flow start CashPay amount: $10, recipient: Bob'",
    )
    .action(async (options: ShellOptions & { node: string }) => {
      const { askForLogin } = await import("../ask-login.ts");
      const { startShell } = await import("../../sdk/shell/start.ts");
      const login = { url: options.node, ...(await askForLogin()) };
      process.exitCode = await startShell(login, options);
    });
}
