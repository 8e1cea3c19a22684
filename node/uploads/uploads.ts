import { sha256 } from "../../runtime/crypto/hash.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import type { UploadedAttachment } from "../../sdk/client/answers.ts";
import type { Sql } from "../database/database.ts";
import { attachmentSize, insertAttachment, type Labels } from "../storage/attachments.ts";
import { Inspector } from "./inspector.ts";

/** An upload stays here even if its caller has gone, so the server's own limits do not cover it. */
const MAX_PENDING = { uploads: 2048, sizeBytes: 256 * MIB } as const;

/** The way into the attachment table: nothing is stored before it has passed every rule. */
export class Uploads {
  readonly #sql: Sql;
  readonly #fileTypes: () => readonly string[];
  readonly #inspector = new Inspector();
  readonly #pending = { uploads: 0, sizeBytes: 0 };

  constructor(sql: Sql, fileTypes: () => readonly string[]) {
    this.#sql = sql;
    this.#fileTypes = fileTypes;
  }

  /** The file types are the current ones by default. */
  async accept(zip: Uint8Array, labels: Labels, fileTypes = this.#fileTypes()): Promise<UploadedAttachment> {
    const pending = this.#pending;
    if (pending.uploads >= MAX_PENDING.uploads || pending.sizeBytes + zip.length > MAX_PENDING.sizeBytes)
      throw new IndentureError("NODE_BUSY", "Too many uploads wait to be checked. Try again shortly.");
    pending.uploads++;
    pending.sizeBytes += zip.length;
    try {
      return await this.#store(zip, labels, fileTypes);
    } finally {
      pending.uploads--;
      pending.sizeBytes -= zip.length;
    }
  }

  async #store(zip: Uint8Array, labels: Labels, fileTypes: readonly string[]): Promise<UploadedAttachment> {
    const id = sha256(zip);
    if ((await attachmentSize(this.#sql, id)) !== undefined) return { id, existed: true };
    const summary = await this.#inspector.inspect({ zip, fileTypes });
    return { id, existed: !(await insertAttachment(this.#sql, zip, summary, labels)) };
  }

  close(): Promise<void> {
    return this.#inspector.close();
  }
}
