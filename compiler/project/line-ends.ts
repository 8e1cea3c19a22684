import { existsSync } from "node:fs";
import { join } from "node:path";
import { asBuffer } from "../../runtime/codec/bytes.ts";
import { readUserFile } from "../../runtime/documents/text.ts";
import { MAX_DOCUMENT_BYTES } from "../../runtime/documents/yaml.ts";
import { PROJECT_FILE } from "./project-file.ts";

/**
 * Data is packed byte for byte, since a party may have agreed to its hash. So a checkout that converts line ends
 * changes the attachment's id. Its sign is CRLF in the project file too, with nothing that tells Git otherwise.
 */
export function lineEndWarnings(folder: string, files: ReadonlyMap<string, Uint8Array>): string[] {
  const [suspect] = [...files].find(([, bytes]) => isCrlfText(bytes)) ?? [];
  if (suspect === undefined || existsSync(join(folder, ".gitattributes"))) return [];
  if (!isCrlfText(readUserFile(join(folder, PROJECT_FILE), MAX_DOCUMENT_BYTES))) return [];
  return [
    `${join(folder, suspect)}:1: This file is packed with its CRLF line ends. If Git made them, other checkouts ` +
      'build another id. Put "* -text" in a .gitattributes in the project\'s folder, and check the files out again.',
  ];
}

/** Git converts no file that holds a zero byte. */
function isCrlfText(bytes: Uint8Array): boolean {
  return asBuffer(bytes).includes("\r\n") && !bytes.includes(0);
}
