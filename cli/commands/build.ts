import type { Command } from "commander";
import { printableLines } from "../terminal.ts";
import { type PackingFlags, withPackingOptions } from "./packing-options.ts";

export function addBuildCommand(program: Command): void {
  withPackingOptions(program.command("build"))
    .description("compile a project into an attachment")
    .argument("<DIR>", "the folder that holds indenture.yaml")
    .addHelpText("after", "\nExample:\n  indenture build ./iou -o iou.zip")
    .action(async (folder: string, flags: PackingFlags) => {
      const { buildProject } = await import("../../compiler/build.ts");
      const { saveAttachment } = await import("../save-attachment.ts");
      const { zip, warnings } = await buildProject(folder, { allowTypes: flags.allowType });
      for (const warning of warnings) console.error(printableLines(`warning: ${warning}`));
      saveAttachment(zip, flags);
    });
}
