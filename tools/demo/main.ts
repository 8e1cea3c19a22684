/** `make demo`: contracts and attacks on one node, then a payment and a document across a network of three. */
import { copyFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { messageOf } from "../../runtime/errors.ts";
import { packagePath } from "../../runtime/package-root.ts";
import { Commands } from "./commands.ts";
import { demonstrateNetwork } from "./network.ts";

const PROJECTS = {
  cash: "contracts/cash",
  message: "contracts/message",
  impostor: "tools/demo/impostor",
  endless: "tools/demo/endless",
};
const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const INTERRUPTED = 130;

const commands = new Commands(mkdtempSync(join(tmpdir(), "indenture-demo-")));

async function demonstrateContracts(): Promise<void> {
  console.log("\n1. Build cash (AssemblyScript), messages (TypeScript), and two hostile contracts\n");
  for (const [name, project] of Object.entries(PROJECTS))
    await commands.run("build", packagePath(project), "-o", `${name}.zip`);
  await commands.run("pack", packagePath("contracts/message/messages.csv"), "-o", "list.zip");

  console.log("\n2. Start a node, with its own database and notary\n");
  await commands.run("node", "init", "ledger", "--port", "0");
  const { output } = await commands.serve(["node", "start", "ledger"], /ready at/);

  console.log("\n3. Upload the zips, then submit three honest transactions and four attacks\n");
  copyFileSync(packagePath("tools/demo/scenario.yaml"), join(commands.folder, "scenario.yaml"));
  await commands.run("check", "scenario.yaml", "--node", /ready at (\S+)/.exec(output)?.[1] ?? "");
  console.log("\n  Every verdict was the expected one. The scenario is tools/demo/scenario.yaml.");
  await commands.stopAll();
}

function interrupt(): void {
  commands.interrupted = true;
  void commands.stopAll();
}

for (const signal of STOP_SIGNALS) process.on(signal, interrupt);
// A reader such as `head` may close the pipe early, and the nodes must still be stopped.
process.stdout.on("error", interrupt);

try {
  await demonstrateContracts();
  await demonstrateNetwork(commands);
  console.log("\n6. Shut down\n");
} catch (error) {
  console.error(commands.interrupted ? "\nInterrupted." : `\nThe demo failed: ${messageOf(error)}`);
  process.exitCode = commands.interrupted ? INTERRUPTED : 1;
} finally {
  await commands.stopAll();
  rmSync(commands.folder, { recursive: true, force: true });
}
