import { existsSync } from "node:fs";
import { nearMiss, pathFrom } from "../../runtime/documents/file-names.ts";
import type { DocumentPath } from "../../runtime/documents/shapes.ts";
import type { YamlDocument } from "../../runtime/documents/yaml.ts";
import { quoted } from "../../runtime/errors.ts";

/** Where the path that is written `at` a place in a document leads. Throws the document's error if nothing is there. */
export function existingPath(
  document: YamlDocument,
  at: DocumentPath,
  folder: string,
  written: string,
): string {
  const path = pathFrom(folder, written);
  if (existsSync(path)) return path;
  return document.fail(at, `${quoted(written)} does not exist. ${nearMiss(path) ?? ""}`.trimEnd());
}
