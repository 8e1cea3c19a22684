import { sha256 } from "../runtime/crypto/hash.ts";
import { writeOutputFile } from "../runtime/documents/output-file.ts";
import { type JsonFlag, printResult } from "./print.ts";

/** Writes an attachment, and prints its id. */
export function saveAttachment(zip: Uint8Array, { output, ...flags }: { output: string } & JsonFlag): void {
  writeOutputFile(output, zip);
  const id = sha256(zip);
  printResult(
    flags,
    { id, path: output, size: zip.length },
    `Wrote ${output} (${zip.length} bytes), attachment ${id}`,
  );
}
