import { closeSync, ftruncateSync, openSync, readFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { tryLock } from "fs-native-extensions";
import { IndentureError, messageOf } from "../../runtime/errors.ts";
import { LAYOUT } from "./layout.ts";

/**
 * Claims a folder for one running node, and returns the way to give it up. The kernel holds the lock and drops it
 * when the process dies, so it is never stale. The process id in the file is only for the message.
 */
export function lockFolder(folder: string): () => void {
  const path = join(folder, LAYOUT.lock);
  const descriptor = openLockFile(path);
  if (!tryLock(descriptor)) {
    closeSync(descriptor);
    throw new IndentureError(
      "NODE_ALREADY_RUNNING",
      `A node is already running in ${folder}, as process ${readFileSync(path, "utf8").trim()}. Stop it first.`,
    );
  }
  ftruncateSync(descriptor);
  writeSync(descriptor, `${process.pid}\n`);
  return () => closeSync(descriptor);
}

function openLockFile(path: string): number {
  try {
    return openSync(path, "a", 0o600);
  } catch (error) {
    throw new IndentureError(
      "FOLDER_UNWRITABLE",
      `The node cannot write in its folder: ${messageOf(error)}.`,
    );
  }
}
