import type { Command } from "commander";
import { printable } from "../../sdk/terminal/text.ts";
import { type JsonFlag, printJson } from "../print.ts";

export function addBootstrapCommand(program: Command): void {
  program
    .command("bootstrap")
    .description("turn *_node.yaml files into the folders of one network's nodes")
    .argument("<DIR>", "holds files such as alice_node.yaml, or nodes' folders")
    .option("--no-copy", "whitelist the apps' contracts, but do not copy the apps to the nodes")
    .option("--json", "print JSON")
    .addHelpText(
      "after",
      "\nRun it again to add nodes or apps. It never replaces a key.\n\nExample:\n  indenture bootstrap network",
    )
    .action(run);
}

async function run(directory: string, { copy, json }: { copy: boolean } & JsonFlag): Promise<void> {
  const { bootstrap } = await import("../../node/bootstrap/bootstrap.ts");
  const { nodes, network, changed } = await bootstrap(directory, { copy });
  const { epoch, notaries, whitelist } = network.parameters;
  if (json) {
    const made = nodes.map(({ name, folder, added, replacedConfig }) => ({
      name,
      folder,
      added,
      replacedConfig,
    }));
    printJson({ nodes: made, epoch, changed });
    return;
  }
  for (const { name, folder, added, info, replacedConfig } of nodes) {
    console.log(printable(`${added ? "Made" : "Kept"} ${folder}: ${name}${info.notary ? " (notary)" : ""}`));
    if (replacedConfig !== null)
      console.log(printable(`  Its node.yaml differed, and is now ${replacedConfig}.`));
    if (info.address === null) console.log("  It has no p2pAddress, so no peer can reach it.");
  }
  const counts = `notaries: ${notaries.length}, whitelisted contracts: ${Object.keys(whitelist).length}`;
  console.log(`The network parameters ${changed ? "are now" : "stay"} at epoch ${epoch} (${counts}).`);
  if (notaries.length === 0)
    console.log('States need a notary. Give a node "notary: { validating: false }".');
  if (changed && epoch > 1) console.log("Restart every running node, so that all use the new parameters.");
}
