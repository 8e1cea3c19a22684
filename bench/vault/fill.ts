/** Fills a vault by SQL, with the rows that recording would leave: half cash, and half IOUs. */

import type { Database } from "../../node/database/database.ts";
import { sqlJson } from "../../node/vault/sql-values.ts";
import { asBuffer } from "../../runtime/codec/bytes.ts";
import { hashBytes, sha256 } from "../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { itemAt } from "../../runtime/errors.ts";
import { encodeState } from "../../runtime/ledger/state.ts";
import { KeyValue, type Value } from "../../runtime/values/value.ts";

/** Half of them are cash, of which a fifth is consumed. */
export const STATES_PER_OWNER = 100;
/** Each consumes the one before it. */
export const STATES_PER_LINEAR_ID = 5;

const CODE = sha256(Buffer.from("code"));
const TABLES = ["vault_states", "transaction_outputs", "state_party"];

/** The nth IOU's id. All have one length, so that one can take another's place in a blob. */
export function linearId(index: number): string {
  return `IOU-${String(index).padStart(8, "0")}`;
}

/** Transaction t makes a coin and an IOU for owner t mod the owners, so that each owner's rows are far apart. */
const INSERT = `
  WITH templates AS MATERIALIZED (
    SELECT * FROM unnest($1::integer[], $2::integer[], $3::text[], $4::text[], $5::bytea[])
      AS template (owner_index, output_index, key, data, blob)
  ), made AS MATERIALIZED (
    SELECT t, output_index, key, data, blob, id, encode(id, 'hex') || ':' || output_index AS ref,
      output_index = 0 AS cash, 'IOU-' || lpad((t % $8)::text, 8, '0') AS linear_id,
      CASE WHEN output_index = 0 THEN t < $8 ELSE t + $8 < $6 END AS consumed
    FROM (SELECT t, sha256(int4send(t)) AS id FROM generate_series(0, $6::integer - 1) AS t) AS transaction
    JOIN templates ON owner_index = t % $7 ORDER BY t, output_index
  ), outputs AS (
    INSERT INTO transaction_outputs (transaction_id, output_index, contract, code, blob)
    SELECT id, output_index, CASE WHEN cash THEN 'bench.Cash' ELSE 'bench.Iou' END, $9::bytea,
      CASE WHEN cash THEN blob
        ELSE overlay(blob PLACING convert_to(linear_id, 'UTF8') FROM position('${linearId(0)}'::bytea IN blob)) END
    FROM made
  ), parties AS (
    INSERT INTO state_party (state_ref, key) SELECT ref, key FROM made
  )
  INSERT INTO vault_states (
    state_ref, transaction_id, output_index, status, contract, type, data, notary, constraint_type, constraint_data,
    code, relevant, trusted, recorded_position, consumed_at, consumed_by, consumed_position,
    owner, owned, quantity, currency, issuer, linear_id
  )
  SELECT ref, id, output_index, CASE WHEN consumed THEN 'consumed' ELSE 'unconsumed' END,
    CASE WHEN cash THEN 'bench.Cash' ELSE 'bench.Iou' END, CASE WHEN cash THEN 'Cash' ELSE 'Iou' END,
    replace(data, '${linearId(0)}', linear_id)::jsonb, $10::text, 'hash', encode($9, 'hex'), $9, true, true, t + 1,
    CASE WHEN consumed THEN now() END, CASE WHEN consumed THEN sha256(int4send(t + $8)) END,
    CASE WHEN consumed THEN t + $8 + 1 END,
    CASE WHEN cash THEN key END, CASE WHEN cash THEN true END, CASE WHEN cash THEN 2500 END,
    CASE WHEN cash THEN 'USD' END, CASE WHEN cash THEN $10::text END, CASE WHEN NOT cash THEN linear_id END
  FROM made`;

const INDEXES = `
  SELECT format('DROP INDEX %s', indexrelid::regclass) AS remove, pg_get_indexdef(indexrelid) AS restore
  FROM pg_index WHERE indrelid = ANY($1::regclass[]) AND NOT indisprimary
  UNION ALL
  SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname),
    format('ALTER TABLE %s ADD %s', conrelid::regclass, pg_get_constraintdef(oid))
  FROM pg_constraint WHERE conrelid = ANY($1::regclass[]) AND contype = 'p'`;

/** Makes `STATES_PER_OWNER` states for each owner. */
export async function fillVault(database: Database, owners: readonly PublicKey[]): Promise<void> {
  const bank = itemAt(owners, 0);
  const templates = owners.flatMap((key, owner) =>
    templatesOf(key, bank).map((template, output) => ({ ...template, key, owner, output })),
  );
  const transactions = (owners.length * STATES_PER_OWNER) / 2;
  await database.transaction(async (sql) => {
    await sql.query(
      "SET LOCAL enable_seqscan = on; SET LOCAL work_mem = '128MB'; SET LOCAL maintenance_work_mem = '256MB'",
    );
    // Building an index once is several times quicker than keeping it up to date.
    const indexes = await sql.query<{ remove: string; restore: string }>(INDEXES, [TABLES]);
    for (const { remove } of indexes) await sql.query(remove);
    await sql.query(INSERT, [
      templates.map(({ owner }) => owner),
      templates.map(({ output }) => output),
      templates.map(({ key }) => key),
      templates.map(({ data }) => data),
      templates.map(({ blob }) => blob),
      transactions,
      owners.length,
      transactions / STATES_PER_LINEAR_ID,
      hashBytes(CODE),
      bank,
    ]);
    for (const { restore } of indexes) await sql.query(restore);
    await sql.query("UPDATE ledger_head SET position = $1", [transactions]);
  });
  // Otherwise the server would do this work while the queries are timed.
  await database.query(`VACUUM ANALYZE ${TABLES.join(", ")}`);
  await database.query("CHECKPOINT");
}

function templatesOf(key: PublicKey, bank: PublicKey): { data: string; blob: Buffer }[] {
  const amount = { quantity: 2500n, currency: "USD" };
  const [party, issuer] = [new KeyValue(key), new KeyValue(bank)];
  const template = (type: string, data: Value): { data: string; blob: Buffer } => {
    const constraint = { kind: "hash", attachment: CODE } as const;
    const rest = { participants: [key], notary: bank, constraint, files: {}, encumbrance: null };
    return {
      data: sqlJson(data),
      blob: asBuffer(encodeState({ contract: `bench.${type}`, type, data, ...rest })),
    };
  };
  return [
    template("Cash", { amount, issuer, owner: party }),
    template("Iou", { id: linearId(0), amount, lender: party, borrower: issuer }),
  ];
}
