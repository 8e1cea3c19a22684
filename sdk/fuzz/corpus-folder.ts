/** A corpus on disk: a file for each case, named by its hash. */
import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { sha256 } from "../../runtime/crypto/hash.ts";
import { readUserFile } from "../../runtime/documents/text.ts";
import { IndentureError, messageOf } from "../../runtime/errors.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import type { Entry } from "./protocol.ts";
import { MAX_CORPUS_ENTRIES } from "./search.ts";

const EXTENSION = ".case";
const MAX_CASE_BYTES = 64 * MIB;

/** Makes the folder where there is none. Throws `FILE_UNWRITABLE`. */
export function readCorpus(folder: string): Uint8Array[] {
  return inFolder(folder, () => {
    mkdirSync(folder, { recursive: true });
    const names = readdirSync(folder).filter((name) => name.endsWith(EXTENSION));
    return names
      .sort()
      .slice(0, MAX_CORPUS_ENTRIES)
      .map((name) => readUserFile(join(folder, name), MAX_CASE_BYTES));
  });
}

/** Adds the cases that the folder lacks, and removes nothing. Throws `FILE_UNWRITABLE`. */
export function writeCorpus(folder: string, entries: readonly Entry[]): void {
  inFolder(folder, () => {
    for (const { encoded } of entries) {
      const path = join(folder, `${sha256(encoded).slice(0, 32)}${EXTENSION}`);
      if (!existsSync(path)) writeFileSync(path, encoded);
    }
  });
}

function inFolder<T>(folder: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new IndentureError("FILE_UNWRITABLE", `${folder} cannot hold the corpus: ${messageOf(error)}`);
  }
}
