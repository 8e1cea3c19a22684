import { type Command, Option } from "commander";
import type { TemplateLanguage } from "../../compiler/project/template.ts";
import { type JsonFlag, printResult } from "../print.ts";

const LANGUAGES: readonly TemplateLanguage[] = ["typescript", "assemblyscript"];

export function addInitCommand(program: Command): void {
  program
    .command("init")
    .description(
      "start a project: a contract, a scenario, an invariant, flows, two nodes and types for editors",
    )
    .argument("<DIR>", "the project's folder; no file in it is overwritten")
    .addOption(
      new Option("--language <LANGUAGE>", "the contract's language").choices(LANGUAGES).default("typescript"),
    )
    .option("--json", "print JSON")
    .addHelpText("after", "\nExample:\n  indenture init vouchers --language assemblyscript")
    .action(async (folder: string, flags: { language: TemplateLanguage } & JsonFlag) => {
      const { writeTemplate } = await import("../../compiler/project/template.ts");
      const { saveEditorFiles } = await import("../../compiler/codegen/save-editor-files.ts");
      const files = writeTemplate(folder, flags.language);
      saveEditorFiles(folder);
      printResult(
        flags,
        { folder, files },
        `Wrote ${files.join(", ")} and types in ${folder}. In that folder, run:`,
        "  indenture check scenario.yaml",
        "  indenture fuzz scenario.yaml --invariant invariant.ts",
      );
    });
}
