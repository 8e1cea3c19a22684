import type { Command } from "commander";
import type { AppBuildOptions } from "../../compiler/app.ts";
import { printable } from "../../sdk/terminal/text.ts";
import { type JsonFlag, printResult } from "../print.ts";

export function addAppCommand(program: Command): void {
  const example = "\nExample:\n  indenture app build vouchers -o ledger/apps/vouchers";
  program
    .command("app")
    .description("work with apps: contracts, flows and services in one folder")
    .addHelpText("after", example)
    .command("build")
    .description("build an app into a folder that a node can load")
    .argument("<DIR>", "the folder that holds app.yaml")
    .option("-o, --output <DIR>", "the built app's folder (default: DIR/build)")
    .option("--cache <DIR>", "keep each contract and bundle here until its sources change")
    .option("--json", "print JSON")
    .addHelpText("after", example)
    .action(async (source: string, options: AppBuildOptions & JsonFlag) => {
      const { buildApp } = await import("../../compiler/app.ts");
      const { name, folder, contracts, warnings } = await buildApp(source, options);
      for (const warning of warnings) console.error(printable(`warning: ${warning}`));
      const attachments = contracts.map(({ id }) => id);
      printResult(options, { name, folder, attachments }, `Built ${name} in ${folder}.`, ...attachments);
    });
}
