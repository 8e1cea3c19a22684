import { lstatSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { unwritable } from "../../runtime/documents/output-file.ts";
import { IndentureError } from "../../runtime/errors.ts";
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
    for (const [name, text] of files) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), text, { flag: "wx" });
    }
  } catch (error) {
    if (error instanceof IndentureError) throw error;
    throw unwritable(folder, error);
  }
  return [...files.keys()].sort();
}

function templateFiles(projectName: string, language: TemplateLanguage): Map<string, string> {
  const files = new Map<string, string>();
  for (const part of ["any", language]) {
    for (const name of readdirSync(packagePath("templates", part), { recursive: true, encoding: "utf8" })) {
      const path = packagePath("templates", part, name);
      if (lstatSync(path).isDirectory()) continue;
      const text = readSource(path);
      // Under their own names, npm would leave one out of a package, and Git would obey both here.
      files.set(
        name.startsWith("git") ? `.${name}` : name,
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
