/** The operator's trust rules, in their tables. */

import { hashBytes } from "../../runtime/crypto/hash.ts";
import { parseKey } from "../../runtime/crypto/keys.ts";
import type { Sql } from "../database/database.ts";
import { hashOfColumn } from "../storage/columns.ts";
import { raiseVersion } from "../storage/ledger-head.ts";
import type { TrustRule } from "./policy.ts";

/** Who made a rule, and when. */
interface Grant {
  readonly trustedBy: string;
  readonly trustedAt: Date;
}

/** A rule as it is stored. */
export type GrantedRule = TrustRule & Grant;

const GRANT = 'trusted_by AS "trustedBy", trusted_at AS "trustedAt"';

/** The rules for code, then those for signers. */
export async function readRules(sql: Sql): Promise<GrantedRule[]> {
  const code = await sql.query<{ contract: string; attachment: Buffer } & Grant>(
    `SELECT contract, attachment_id AS attachment, ${GRANT} FROM trusted_code ORDER BY 1, 2`,
  );
  const signers = await sql.query<{ namespace: string; signer: string } & Grant>(
    `SELECT namespace, key AS signer, ${GRANT} FROM trusted_signers ORDER BY 1, 2`,
  );
  return [
    ...code.map((row) => ({ ...row, attachment: hashOfColumn(row.attachment) })),
    ...signers.map((row) => ({ ...row, signer: parseKey(row.signer) })),
  ];
}

/** False where the rule was there already. */
export async function insertRule(sql: Sql, rule: TrustRule, trustedBy: string): Promise<boolean> {
  const [into, values] =
    "contract" in rule
      ? ["trusted_code (contract, attachment_id, trusted_by)", [rule.contract, hashBytes(rule.attachment)]]
      : ["trusted_signers (namespace, key, trusted_by)", [rule.namespace, rule.signer]];
  const text = `INSERT INTO ${into} VALUES ($1, $2, $3) ON CONFLICT DO NOTHING RETURNING 1`;
  return noteChange(sql, await sql.query(text, [...values, trustedBy]));
}

/** False where there was no such rule. */
export async function deleteRule(sql: Sql, rule: TrustRule): Promise<boolean> {
  const [from, values] =
    "contract" in rule
      ? [
          "trusted_code WHERE contract = $1 AND attachment_id = $2",
          [rule.contract, hashBytes(rule.attachment)],
        ]
      : ["trusted_signers WHERE namespace = $1 AND key = $2", [rule.namespace, rule.signer]];
  return noteChange(sql, await sql.query(`DELETE FROM ${from} RETURNING 1`, values));
}

async function noteChange(sql: Sql, rows: readonly object[]): Promise<boolean> {
  if (rows.length > 0) await raiseVersion(sql, "trust_version");
  return rows.length > 0;
}
