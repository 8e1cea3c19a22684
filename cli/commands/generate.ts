import type { Command } from "commander";
import { printableLines } from "../terminal.ts";

export function addGenerateCommand(program: Command): void {
  program
    .command("generate")
    .description("write the types of a project's states and commands, for editors and tsc")
    .argument("<DIR...>", "folders that hold indenture.yaml")
    .addHelpText("after", "\nExample:\n  indenture generate ./iou")
    .action(async (folders: string[]) => {
      const { generateModule } = await import("../../compiler/codegen/generated-module.ts");
      const { writeOutputFile } = await import("../output-file.ts");
      for (const folder of folders) {
        const module = generateModule(folder);
        if (module !== null) writeOutputFile(module.path, module.text);
        console.log(
          printableLines(module === null ? `${folder} has no types to write.` : `Wrote ${module.path}`),
        );
      }
    });
}
