import type { Command } from "commander";
import { printableLines } from "../terminal.ts";

export function addGenerateCommand(program: Command): void {
  program
    .command("generate")
    .description("write the types of a project's states and commands, for editors and tsc")
    .argument("<DIR...>", "folders that hold indenture.yaml")
    .addHelpText("after", "\nExample:\n  indenture generate ./iou")
    .action(async (folders: string[]) => {
      const { saveEditorFiles } = await import("../save-editor-files.ts");
      for (const folder of folders) {
        const [first, ...others] = saveEditorFiles(folder);
        const more = others.length > 0 ? ` and ${others.length} files of the libraries' types` : "";
        console.log(
          printableLines(first === undefined ? `${folder} has no types to write.` : `Wrote ${first}${more}`),
        );
      }
    });
}
