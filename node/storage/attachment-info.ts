/** Describes stored attachments, without opening them. */
import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import { parseKey } from "../../runtime/crypto/keys.ts";
import type { AttachmentInfo, FoundAttachment } from "../../sdk/client/methods/attachment-search.ts";
import type { Sql } from "../database/database.ts";
import type { TrustPolicy } from "../trust/policy.ts";
import { noSuchAttachment } from "./attachments.ts";
import { hashOfColumn } from "./columns.ts";

/** What `FOUND_COLUMNS` selects. */
export interface FoundRow
  extends Pick<FoundAttachment, "uploader" | "filename" | "version" | "contracts" | "size"> {
  readonly id: Buffer;
  readonly uploadedAt: Date;
  readonly signers: readonly string[];
}

/** The length of a stored value is known without reading it. */
export const FOUND_COLUMNS =
  'id, uploader, filename, uploaded_at AS "uploadedAt", version, contracts, signers, length(content) AS size';

/** A row as the API gives it. */
export function foundAttachment(row: FoundRow, policy: TrustPolicy): FoundAttachment {
  const code = { ...row, id: hashOfColumn(row.id), signers: row.signers.map(parseKey) };
  return { ...code, uploadedAt: row.uploadedAt.toISOString(), trusted: policy.trustsWhole(code) };
}

/** Throws `ATTACHMENT_NOT_FOUND`. */
export async function attachmentInfo(sql: Sql, id: Hash, policy: TrustPolicy): Promise<AttachmentInfo> {
  const [row = noSuchAttachment(id)] = await sql.query<FoundRow & Pick<AttachmentInfo, "files">>(
    `SELECT ${FOUND_COLUMNS}, files FROM attachments WHERE id = $1`,
    [hashBytes(id)],
  );
  const found = foundAttachment(row, policy);
  const trustedContracts = found.contracts.filter((contract) => policy.trustsCode(contract, found));
  return { ...found, trustedContracts, files: row.files };
}
