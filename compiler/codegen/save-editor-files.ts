import { existsSync, readFileSync } from "node:fs";
import { writeOutputFile } from "../../runtime/documents/output-file.ts";
import { editorFiles } from "./editor-files.ts";

/** Brings a project's types up to date, and gives their paths. A file that is current is left untouched. */
export function saveEditorFiles(folder: string): string[] {
  const files = editorFiles(folder);
  for (const { path, text } of files) {
    if (!existsSync(path) || readFileSync(path, "utf8") !== text) writeOutputFile(path, text);
  }
  return files.map(({ path }) => path);
}
