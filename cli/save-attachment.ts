import { sha256 } from "../runtime/crypto/hash.ts";
import { writeOutputFile } from "./output-file.ts";
import { printable, printJson } from "./terminal.ts";

/** Writes an attachment, and prints its id. */
export function saveAttachment(zip: Uint8Array, { output, json }: { output: string; json?: boolean }): void {
  writeOutputFile(output, zip);
  const id = sha256(zip);
  if (json) printJson({ id, path: output, size: zip.length });
  else console.log(`Wrote ${printable(output)} (${zip.length} bytes), attachment ${id}`);
}
