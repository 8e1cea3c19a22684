import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Hash } from "../../runtime/crypto/hash.ts";
import { unwritable } from "../../runtime/documents/output-file.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { withBundleFile } from "./bundle-file.ts";
import { openBundle } from "./format.ts";

/** Writes a bundle as it arrives, and returns its size. The file appears only if it is whole and about `subject`. */
export async function saveBundle(
  chunks: AsyncIterable<Uint8Array>,
  subject: Hash,
  path: string,
): Promise<number> {
  let draft: string | undefined;
  try {
    if (existsSync(path) && !(await stat(path)).isFile()) throw unwritable(path, "it is not a regular file");
    const target = existsSync(path) ? await realpath(path) : path;
    await mkdir(dirname(target), { recursive: true });
    draft = join(dirname(target), `.${randomUUID()}.tmp`);
    await writeFile(draft, chunks, { flag: "wx", flush: true });
    const sizeBytes = await withBundleFile(draft, async (bytes) => {
      const bundle = openBundle(bytes);
      if (bundle.subject === subject && [...bundle.entries()].at(-1)?.id === subject) return bytes.sizeBytes;
      throw new IndentureError("WRONG_CONTENT", `The node sent a bundle that is not about ${subject}.`);
    });
    await rename(draft, target);
    return sizeBytes;
  } catch (error) {
    throw error instanceof IndentureError ? error : unwritable(path, error);
  } finally {
    if (draft !== undefined) await rm(draft, { force: true });
  }
}
