import { asBuffer } from "../../runtime/codec/bytes.ts";
import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import { IndentureError } from "../../runtime/errors.ts";
import type { AvailableCode } from "../../runtime/ledger/code-choice.ts";
import { KIB } from "../../runtime/profile/limits.ts";
import type { Sql } from "../database/database.ts";

const CHUNK_BYTES = 256 * KIB;

export interface Labels {
  readonly uploader: string;
  readonly filename: string | null;
}

/** What is kept beside a zip, so that it need not be opened again. */
export interface AttachmentSummary extends AvailableCode {
  /** The entry's bytes. */
  readonly manifest: Uint8Array | null;
  readonly files: readonly { readonly path: string; readonly size: number }[];
}

/** Stores a zip that has been checked. False where it was there already, in which case its first labels stay. */
export async function insertAttachment(
  sql: Sql,
  content: Uint8Array,
  { id, version, contracts, signers, manifest, files }: AttachmentSummary,
  { uploader, filename }: Labels,
): Promise<boolean> {
  const rows = await sql.query(
    `INSERT INTO attachments (id, uploader, filename, version, contracts, signers, manifest, content, files)
     VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) ON CONFLICT DO NOTHING RETURNING 1`,
    [
      hashBytes(id),
      uploader,
      filename,
      version,
      contracts,
      signers,
      manifest && asBuffer(manifest),
      asBuffer(content),
      JSON.stringify(files),
    ],
  );
  return rows.length > 0;
}

/** Throws `ATTACHMENT_NOT_FOUND`. */
export function noSuchAttachment(id: Hash): never {
  throw new IndentureError("ATTACHMENT_NOT_FOUND", `This node has no attachment ${id}.`);
}

/** In bytes. Undefined where there is no such attachment. */
export async function attachmentSize(sql: Sql, id: Hash): Promise<number | undefined> {
  const [row] = await sql.query<{ length: number }>("SELECT length(content) FROM attachments WHERE id = $1", [
    hashBytes(id),
  ]);
  return row?.length;
}

/** Reads piece by piece, so that a slow reader holds little memory and no connection. */
export async function* attachmentChunks(sql: Sql, id: Hash, sizeBytes: number): AsyncGenerator<Buffer> {
  for (let offset = 0; offset < sizeBytes; offset += CHUNK_BYTES) {
    const rows = await sql.query<{ chunk: Buffer }>(
      "SELECT substr(content, $2, $3) AS chunk FROM attachments WHERE id = $1",
      [hashBytes(id), offset + 1, CHUNK_BYTES],
    );
    yield (rows[0] ?? noSuchAttachment(id)).chunk;
  }
}

export async function findAttachment(sql: Sql, id: Hash): Promise<Buffer | undefined> {
  const sizeBytes = await attachmentSize(sql, id);
  if (sizeBytes === undefined) return undefined;
  const chunks: Buffer[] = [];
  for await (const chunk of attachmentChunks(sql, id, sizeBytes)) chunks.push(chunk);
  return Buffer.concat(chunks);
}
