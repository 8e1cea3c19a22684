import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { readUserFile } from "../../runtime/documents/text.ts";
import { codeOf, messageOf } from "../../runtime/errors.ts";
import type { Log } from "../monitoring/log.ts";
import { MAX_NODE_INFO_BYTES } from "./node-info.ts";

/** Each poll looks at every file, and a first reading checks every signature. */
export const MAX_NODE_INFOS = 4096;

interface Seen {
  /** Changes whenever the file does. */
  readonly stamp: string;
  /** Null where it could not be read. */
  readonly bytes: Uint8Array | null;
  /** The fault lay with the system, such as a lack of file descriptors, so each poll tries again. */
  readonly mayMend?: boolean;
}

/** A folder of node infos. A file is read again only when it has changed, and hidden files are passed over. */
export class NodeInfoFolder {
  readonly #path: string;
  readonly #log: Log;
  #seen = new Map<string, Seen>();
  #problem: string | undefined;

  constructor(path: string, log: Log) {
    this.#path = path;
    this.#log = log;
  }

  /** The files by name, or undefined where nothing is known to have changed since the last call. */
  async changes(): Promise<Map<string, Uint8Array> | undefined> {
    const names = await this.#names();
    if (names === undefined) return undefined;
    const before = this.#seen;
    const now = new Map<string, Seen>();
    for (const name of names) now.set(name, await this.#look(name));
    this.#seen = now;
    if (now.size === before.size && names.every((name) => now.get(name) === before.get(name)))
      return undefined;
    return new Map([...now].flatMap(([name, { bytes }]) => (bytes === null ? [] : [[name, bytes]])));
  }

  async #names(): Promise<string[] | undefined> {
    try {
      const names = (await readdir(this.#path)).filter((name) => !name.startsWith(".")).sort();
      const tooMany = `Only the first ${MAX_NODE_INFOS} node infos are read.`;
      this.#report(names.length > MAX_NODE_INFOS ? tooMany : undefined);
      return names.slice(0, MAX_NODE_INFOS);
    } catch (error) {
      if (codeOf(error) === "ENOENT") return [];
      this.#report(`The node infos cannot be listed, so the known ones are kept: ${messageOf(error)}`);
      return undefined;
    }
  }

  #report(problem: string | undefined): void {
    if (problem !== undefined && problem !== this.#problem) this.#log.warn({ folder: this.#path }, problem);
    this.#problem = problem;
  }

  async #look(name: string): Promise<Seen> {
    const path = join(this.#path, name);
    const stats = await stat(path).catch(() => undefined);
    const stamp = stats?.isFile() ? `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : "";
    const known = this.#seen.get(name);
    const isSame = known?.stamp === stamp;
    if (isSame && !known.mayMend) return known;
    try {
      // Opening a pipe would wait for ever.
      if (stamp === "") throw new Error("It is not a plain file.");
      return { stamp, bytes: readUserFile(path, MAX_NODE_INFO_BYTES) };
    } catch (error) {
      if (isSame) return known;
      this.#log.warn(
        { source: this.#path, entry: name, reason: messageOf(error) },
        "A node info is skipped.",
      );
      const mayMend = codeOf(error) === "FILE_UNREADABLE";
      return { stamp, bytes: mayMend ? (known?.bytes ?? null) : null, mayMend };
    }
  }
}
