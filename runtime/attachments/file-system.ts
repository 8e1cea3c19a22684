import { compareUtf8 } from "../codec/bytes.ts";
import type { Attachment } from "./attachment.ts";

export interface FoundFile {
  readonly bytes: Uint8Array;
  /** The position of the attachment that supplied it, in the transaction's list. */
  readonly attachment: number;
}

/** A transaction's attachments as one contract sees them: its own first, then the others in order. */
export class FileSystem {
  readonly #attachments: readonly Pick<Attachment, "files">[];
  readonly #own: number;

  constructor(attachments: readonly Pick<Attachment, "files">[], ownPosition: number) {
    this.#attachments = attachments;
    this.#own = ownPosition;
  }

  get attachmentCount(): number {
    return this.#attachments.length;
  }

  /** How many paths `list` looks through. */
  get entryCount(): number {
    return this.#attachments.reduce((count, { files }) => count + files.size, 0);
  }

  /** The first mention of a path. */
  read(path: string): FoundFile | undefined {
    const own = this.readAttached(this.#own, path);
    if (own !== undefined) return { bytes: own, attachment: this.#own };
    for (const [attachment, { files }] of this.#attachments.entries()) {
      const bytes = files.get(path);
      if (bytes !== undefined) return { bytes, attachment };
    }
    return undefined;
  }

  readAttached(position: number, path: string): Uint8Array | undefined {
    return this.#attachments[position]?.files.get(path);
  }

  /** Each path that starts with the prefix, once, sorted by bytes. `onMatch` runs before the sort, to pay for it. */
  list(prefix: string, onMatch: (path: string) => void): string[] {
    const paths = new Set<string>();
    for (const { files } of this.#attachments) {
      for (const path of files.keys()) {
        if (!path.startsWith(prefix)) continue;
        onMatch(path);
        paths.add(path);
      }
    }
    return [...paths].sort(compareUtf8);
  }
}
