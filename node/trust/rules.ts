/** The operator's trust rules, in their tables. */
import { hashBytes } from "../../runtime/crypto/hash.ts";
import { parseKey } from "../../runtime/crypto/keys.ts";
import type { Sql } from "../database/database.ts";
import { hashOfColumn } from "../storage/columns.ts";
import type { TrustRule } from "./policy.ts";

export async function readRules(sql: Sql): Promise<TrustRule[]> {
  const code = await sql.query<{ contract: string; attachment_id: Buffer }>(
    "SELECT contract, attachment_id FROM trusted_code ORDER BY 1, 2",
  );
  const signers = await sql.query<{ namespace: string; key: string }>(
    "SELECT namespace, key FROM trusted_signers ORDER BY 1, 2",
  );
  return [
    ...code.map(({ contract, attachment_id }) => ({ contract, attachment: hashOfColumn(attachment_id) })),
    ...signers.map(({ namespace, key }) => ({ namespace, signer: parseKey(key) })),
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
  if (rows.length > 0) await sql.query("UPDATE ledger_head SET trust_version = trust_version + 1");
  return rows.length > 0;
}
