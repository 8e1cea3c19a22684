import { type Command, Option } from "commander";
import type { TemplateLanguage } from "../../compiler/project/template.ts";
import { printable } from "../terminal.ts";

const LANGUAGES: readonly TemplateLanguage[] = ["typescript", "assemblyscript"];

export function addInitCommand(program: Command): void {
  program
    .command("init")
    .description("start a project: a contract, a scenario, an invariant, a flow and types for editors")
    .argument("<DIR>", "the project's folder; no file in it is overwritten")
    .addOption(
      new Option("--language <LANGUAGE>", "the contract's language").choices(LANGUAGES).default("typescript"),
    )
    .addHelpText("after", "\nExample:\n  indenture init vouchers --language assemblyscript")
    .action(async (folder: string, { language }: { language: TemplateLanguage }) => {
      const { writeTemplate } = await import("../../compiler/project/template.ts");
      const { saveEditorFiles } = await import("../save-editor-files.ts");
      const names = writeTemplate(folder, language);
      saveEditorFiles(folder);
      console.log(`Wrote ${names.join(", ")} and types in ${printable(folder)}. In that folder, run:`);
      console.log("  indenture check scenario.yaml\n  indenture fuzz scenario.yaml --invariant invariant.ts");
    });
}
