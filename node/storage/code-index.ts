/** Finds the best few attachments for a contract and a signer, at a cost that the number stored does not affect. */
import { type Hash, hashBytes, sha256 } from "../../runtime/crypto/hash.ts";
import { type PublicKey, parseKey } from "../../runtime/crypto/keys.ts";
import type { AvailableCode } from "../../runtime/ledger/code-choice.ts";
import type { Sql } from "../database/database.ts";
import { hashOfColumn } from "./columns.ts";

/** How code came to the node, from the most preferred. `used` and `unused` code came only from peers. */
export const Source = { own: 0, used: 1, unused: 2 } as const;
export type Source = (typeof Source)[keyof typeof Source];

/** Code that supplies the contract, and that the key has signed. A null signer stands for all its code. */
export interface Claim {
  readonly contract: string;
  readonly signer: PublicKey | null;
}

/** Its `contracts` are only those that were asked about. */
export interface IndexedCode extends AvailableCode {
  readonly source: Source;
}

/** For each claim and source. */
const BEST = 8;

/** Of equal versions, the node's latest is preferred, and peers' smallest: padding or signing only adds to a zip. */
const RANK = `CASE WHEN $2::integer = ${Source.own} THEN -1e6 * extract(epoch FROM now()) ELSE length(content) END`;

const FIND = `
  SELECT id, version, signers, source,
    ARRAY(SELECT name FROM unnest(contracts) AS name WHERE name = ANY($3::text[])) AS contracts
  FROM (
    SELECT attachment_id FROM unnest($1::bytea[]) AS wanted (claim)
    CROSS JOIN generate_series(${Source.own}, ${Source.unused}) AS sources (source)
    CROSS JOIN LATERAL (
      SELECT attachment_id FROM indenture_code_index WHERE claim = wanted.claim AND source = sources.source
      ORDER BY version DESC, rank LIMIT ${BEST}
    ) AS best
    UNION SELECT unnest($2::bytea[])
  ) AS found
  CROSS JOIN LATERAL (SELECT source, rank FROM indenture_code_index WHERE attachment_id = found.attachment_id LIMIT 1) AS entry
  CROSS JOIN LATERAL (SELECT id, version, signers, contracts FROM attachments WHERE id = found.attachment_id LIMIT 1) AS code
  ORDER BY source, rank, id`;

/** Call it in the transaction that stores the attachment. */
export async function indexCode(
  sql: Sql,
  { id, contracts, signers }: AvailableCode,
  source: Source,
): Promise<void> {
  const claims = contracts.flatMap((contract) =>
    [null, ...signers].map((signer) => keyOf({ contract, signer })),
  );
  if (claims.length === 0) return;
  await sql.query(
    `INSERT INTO indenture_code_index SELECT id, unnest($3::bytea[]), $2, version, ${RANK}
     FROM attachments WHERE id = $1 ON CONFLICT DO NOTHING`,
    [hashBytes(id), source, claims],
  );
}

/** Moves attachments up to a more preferred source. */
export async function promoteCode(sql: Sql, ids: readonly Buffer[], source: Source): Promise<void> {
  await sql.query(
    `UPDATE indenture_code_index SET source = $2, rank = (SELECT ${RANK} FROM attachments WHERE id = attachment_id)
     WHERE attachment_id = ANY($1::bytea[]) AND source > $2`,
    [ids, source],
  );
}

/** The best code for the claims, and the code with these ids. Of equal versions, the preferred comes first. */
export async function findCode(
  sql: Sql,
  contracts: readonly string[],
  claims: readonly Claim[],
  ids: readonly Hash[],
): Promise<IndexedCode[]> {
  const rows = await sql.query<Omit<IndexedCode, "id" | "signers"> & { id: Buffer; signers: string[] }>(
    FIND,
    [claims.map(keyOf), ids.map(hashBytes), contracts],
  );
  return rows.map((row) => ({ ...row, id: hashOfColumn(row.id), signers: row.signers.map(parseKey) }));
}

function keyOf({ contract, signer }: Claim): Buffer {
  return hashBytes(sha256(Buffer.from(`${contract} ${signer ?? ""}`)));
}
