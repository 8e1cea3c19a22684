import type { Command } from "commander";
import { printable } from "../../sdk/terminal/text.ts";
import { stopSignal } from "../stop-signal.ts";

export function addNetworkCommand(program: Command): void {
  const example = "\nExample:\n  indenture bootstrap net && indenture network start net";
  program
    .command("network")
    .description("run several nodes on this machine")
    .addHelpText("after", example)
    .command("start")
    .description("run each node folder as a process, until Ctrl-C or until one fails")
    .argument("<DIR>", "the folder that holds the nodes' folders")
    .addHelpText("after", example)
    .action(start);
}

async function start(folder: string): Promise<void> {
  const signal = stopSignal();
  const { runNetwork } = await import("../../node/bootstrap/run-network.ts");
  await runNetwork(folder, {
    signal,
    onLine: (node, line, stream) => process[stream].write(`${printable(`[${node}] ${line}`)}\n`),
    onReady: (count) => console.log(count === 1 ? "The node is ready." : `All ${count} nodes are ready.`),
  });
  console.log("Stopped.");
}
