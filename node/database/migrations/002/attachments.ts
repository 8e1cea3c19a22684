import { hashBytes } from "../../../../runtime/crypto/hash.ts";
import { IndentureError } from "../../../../runtime/errors.ts";
import { decodeTransaction, type Transaction } from "../../../../runtime/ledger/transaction.ts";
import type { Sql } from "../../database.ts";

const TABLES = `
  -- Those that a recorded transaction names. They are kept for good.
  CREATE TABLE indenture_used_attachments (id bytea PRIMARY KEY);

  -- Those that only peers have sent.
  CREATE TABLE indenture_peer_attachments (
    id bytea PRIMARY KEY,
    -- The peer whose share it takes. Null for one that is never swept.
    charged_to text COLLATE "C",
    charge_bytes integer NOT NULL,
    offered_at timestamptz NOT NULL DEFAULT now()
  );
  CREATE INDEX indenture_peer_attachments_charged ON indenture_peer_attachments (charged_to, offered_at)
    WHERE charged_to IS NOT NULL;
  CREATE INDEX indenture_trusted_code_attachment ON trusted_code (attachment_id);

  CREATE TABLE indenture_attachment_holds (
    attachment_id bytea NOT NULL,
    flow_id uuid NOT NULL,
    PRIMARY KEY (attachment_id, flow_id)
  );

  -- A row for each contract of an attachment with each of its signers, and with none.
  CREATE TABLE indenture_code_index (
    attachment_id bytea NOT NULL,
    -- The SHA-256 of the contract's name, a space and the signer.
    claim bytea NOT NULL,
    -- 0: stored on this node. 1: from a peer, and used. 2: from a peer, and unused.
    source integer NOT NULL,
    version integer NOT NULL,
    -- Among equal versions, the lowest is preferred.
    rank bigint NOT NULL,
    PRIMARY KEY (attachment_id, claim)
  );
  CREATE INDEX indenture_code_index_best ON indenture_code_index (claim, source, version DESC, rank)`;

/** Release 1.0.0 kept only the first label, so a user may have stored these too. None is charged, or ever swept. */
const FILL = `
  INSERT INTO indenture_peer_attachments (id, charge_bytes) SELECT id, 0 FROM attachments WHERE uploader LIKE 'peer:%';
  INSERT INTO indenture_code_index
  SELECT id, sha256(convert_to(contract || ' ' || signer, 'UTF8')),
    CASE WHEN uploader NOT LIKE 'peer:%' THEN 0 WHEN id IN (SELECT id FROM indenture_used_attachments) THEN 1 ELSE 2 END,
    version,
    CASE WHEN uploader LIKE 'peer:%' THEN length(content) ELSE -1e6 * extract(epoch FROM uploaded_at) END
  FROM attachments, unnest(contracts) AS contract, unnest(signers || ''::text) AS signer
  ON CONFLICT DO NOTHING`;

/** Up to 1,000 transactions, or 16 MiB of them. */
const PAGE = `SELECT position::float8, blob FROM (
    SELECT *, sum(length(blob)) OVER (ORDER BY position) - length(blob) AS bytes_before
    FROM (SELECT position, blob FROM transactions WHERE position > $1 ORDER BY position LIMIT 1000) AS page
  ) AS sized WHERE bytes_before < 16777216 ORDER BY sized.position`;

/** Records where each attachment came from, and whether a transaction uses it. */
export async function trackAttachments(sql: Sql): Promise<void> {
  await sql.query(TABLES);
  for (let after: number | undefined = -1; after !== undefined; ) {
    const page: { position: number; blob: Buffer }[] = await sql.query(PAGE, [after]);
    const used = new Set(page.flatMap(({ blob }) => readable(blob)?.attachments ?? []));
    await sql.query(
      "INSERT INTO indenture_used_attachments SELECT unnest($1::bytea[]) ON CONFLICT DO NOTHING",
      [[...used].map(hashBytes)],
    );
    after = page.at(-1)?.position;
  }
  await sql.query(FILL);
}

/** A damaged row must not keep the node from starting. */
function readable(blob: Buffer): Transaction | undefined {
  try {
    return decodeTransaction(blob);
  } catch (error) {
    if (error instanceof IndentureError) return undefined;
    throw error;
  }
}
