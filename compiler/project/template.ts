import { lstatSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { IndentureError, messageOf } from "../../runtime/errors.ts";
import { packagePath } from "../../runtime/package-root.ts";
import { readSource } from "../back-ends/back-end.ts";
import { PROJECT_FILE } from "./project-file.ts";

/** The languages that have a folder in `templates/`. */
export type TemplateLanguage = "typescript" | "assemblyscript";

/** Writes a new project, and gives its files' names. Throws `FILE_EXISTS`, before any write, or `FILE_UNWRITABLE`. */
export function writeTemplate(folder: string, language: TemplateLanguage): string[] {
  const files = templateFiles(basename(resolve(folder)).trim() || "voucher", language);
  try {
    const taken = [...files.keys(), "generated.ts", ".indenture"].filter(
      (name) => lstatSync(join(folder, name), { throwIfNoEntry: false }) !== undefined,
    );
    if (taken.length > 0) {
      throw new IndentureError(
        "FILE_EXISTS",
        `${folder} already has ${taken.join(", ")}, so nothing was written. Choose another folder.`,
      );
    }
    mkdirSync(folder, { recursive: true });
    for (const [name, text] of files) writeFileSync(join(folder, name), text, { flag: "wx" });
  } catch (error) {
    if (error instanceof IndentureError) throw error;
    throw new IndentureError("FILE_UNWRITABLE", `${folder} cannot be written: ${messageOf(error)}.`);
  }
  return [...files.keys()].sort();
}

function templateFiles(projectName: string, language: TemplateLanguage): Map<string, string> {
  const files = new Map<string, string>();
  for (const part of ["any", language]) {
    for (const name of readdirSync(packagePath("templates", part))) {
      const text = readSource(packagePath("templates", part, name));
      // npm leaves a file named .gitignore out of a package.
      files.set(
        name === "gitignore" ? ".gitignore" : name,
        name === PROJECT_FILE ? filledIn(text, projectName, language) : text,
      );
    }
  }
  return files;
}

function filledIn(projectFile: string, name: string, language: TemplateLanguage): string {
  return projectFile
    .replace(/^language: .*/m, `language: ${language}`)
    .replace(/^name: .*/m, () => `name: ${JSON.stringify(name)}`);
}
