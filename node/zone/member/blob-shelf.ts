import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { type Hash, isHash } from "../../../runtime/crypto/hash.ts";
import { readUserFile } from "../../../runtime/documents/text.ts";
import { codeOf, IndentureError } from "../../../runtime/errors.ts";
import { putFile } from "../../folder/whole-file.ts";
import type { AskZone } from "./zone-client.ts";

/** One kind of blob that a zone serves by hash. */
export interface BlobKind<T> {
  readonly folder: string;
  /** The hash follows it. */
  readonly route: string;
  readonly maxBytes: number;
  open(blob: Uint8Array): { hash: Hash; item: T };
}

/** The blobs of one kind that a node has fetched, in memory and in a folder. */
export class BlobShelf<T> {
  readonly items = new Map<Hash, T>();
  readonly #kind: BlobKind<T>;

  /** Leaves out a damaged file, which is then fetched again. */
  constructor(kind: BlobKind<T>) {
    this.#kind = kind;
    for (const name of existsSync(kind.folder) ? readdirSync(kind.folder) : []) {
      try {
        if (isHash(name)) this.#take(name, readUserFile(join(kind.folder, name), kind.maxBytes));
      } catch (error) {
        if (!(error instanceof IndentureError)) throw error;
      }
    }
  }

  /** Fetches what is missing. Once it has all that is wanted, it drops the rest. */
  async stock(wanted: readonly Hash[], ask: AskZone): Promise<void> {
    const { folder, route, maxBytes } = this.#kind;
    const failures: unknown[] = [];
    for (const hash of wanted.filter((each) => !this.items.has(each))) {
      try {
        const { body } = await ask({ path: route + hash, maxBytes });
        this.#take(hash, body);
        putFile(join(folder, hash), body);
      } catch (error) {
        if (codeOf(error) === "ZONE_UNREACHABLE") throw error;
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
    const kept = new Set(wanted);
    for (const hash of [...this.items.keys()].filter((each) => !kept.has(each))) {
      this.items.delete(hash);
      rmSync(join(folder, hash), { force: true });
    }
  }

  #take(expected: Hash, blob: Uint8Array): void {
    const { hash, item } = this.#kind.open(blob);
    if (hash !== expected)
      throw new IndentureError("ZONE_ANSWER_INVALID", `The zone gave ${hash} in place of ${expected}.`);
    this.items.set(hash, item);
  }
}
