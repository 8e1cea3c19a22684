import { closeSync, ftruncateSync, openSync, readFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { tryLock } from "fs-native-extensions";
import { unwritable } from "../../runtime/documents/output-file.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { LAYOUT } from "./layout.ts";
import { PRIVATE } from "./whole-file.ts";

/**
 * Claims a folder for one running node, and returns the way to give it up. The kernel holds the lock and drops it
 * when the process dies, so it is never stale. The process id in the file is only for the message.
 */
export function lockFolder(folder: string): () => void {
  const path = join(folder, LAYOUT.lock);
  const descriptor = tryLockFile(path);
  if (descriptor === undefined) {
    throw new IndentureError(
      "NODE_ALREADY_RUNNING",
      `A node is already running in ${folder}, as process ${readFileSync(path, "utf8").trim()}. Stop it first.`,
    );
  }
  ftruncateSync(descriptor);
  writeSync(descriptor, `${process.pid}\n`);
  return () => closeSync(descriptor);
}

/** A descriptor that holds the file's lock until it is closed, or undefined where another holds it. */
export function tryLockFile(path: string): number | undefined {
  let descriptor: number;
  try {
    descriptor = openSync(path, "a", PRIVATE);
  } catch (error) {
    throw unwritable(path, error);
  }
  if (tryLock(descriptor)) return descriptor;
  closeSync(descriptor);
  return undefined;
}
