import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { unwritable } from "../runtime/documents/output-file.ts";
import { IndentureError } from "../runtime/errors.ts";

export { writeOutputFile } from "../runtime/documents/output-file.ts";

/** Creates a file that only its owner can read. Throws `FILE_EXISTS` or `FILE_UNWRITABLE`. */
export function writeSecretFile(path: string, contents: Uint8Array | string): void {
  if (existsSync(path))
    throw new IndentureError("FILE_EXISTS", `${path} exists, and is left as it is. Choose another name.`);
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, contents, { flag: "wx", mode: 0o600, flush: true });
  } catch (error) {
    throw unwritable(path, error);
  }
}
