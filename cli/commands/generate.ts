import type { Command } from "commander";
import { type JsonFlag, printResult } from "../print.ts";

export function addGenerateCommand(program: Command): void {
  program
    .command("generate")
    .description("write the types of a project's states and commands, for editors and tsc")
    .argument("<DIR...>", "folders that hold indenture.yaml")
    .option("--json", "print JSON")
    .addHelpText("after", "\nExample:\n  indenture generate ./iou")
    .action(async (folders: string[], flags: JsonFlag) => {
      const { saveEditorFiles } = await import("../../compiler/codegen/save-editor-files.ts");
      for (const folder of folders) {
        const files = saveEditorFiles(folder);
        const [first, ...others] = files;
        const more = others.length > 0 ? ` and ${others.length} files of the libraries' types` : "";
        printResult(
          flags,
          { folder, files },
          first === undefined ? `${folder} has no types to write.` : `Wrote ${first}${more}`,
        );
      }
    });
}
