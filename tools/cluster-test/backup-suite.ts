/** Alice is backed up while she pays Bob, and again when stopped with a payment half made. Both are restored. */

import { execFile } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { openConnection, reachEmbedded } from "../../node/backup/connection.ts";
import { LAYOUT } from "../../node/folder/layout.ts";
import { Teardown } from "../../node/teardown.ts";
import { legalNameOf } from "../../testing/loopback-nodes.ts";
import { makeNetwork } from "../crash-test/network-suite.ts";
import { NodeProcess } from "../crash-test/node-process.ts";
import { PAYERS, Payments, runFlow } from "../crash-test/payments.ts";
import { type Check, expectSame, type Trial } from "../crash-test/suite.ts";
import { PATIENCE_MS, until } from "../crash-test/until.ts";

const CLI = fileURLToPath(new URL("../../cli/main.js", import.meta.url));
const PAYMENT = { amount: "1 USD", recipient: legalNameOf("Bob") };
const SUSPENDED = { flow: "finance.CashPay", args: PAYMENT, clientId: "suspended" };

const whole = (table: string, where = "true"): string =>
  `SELECT to_jsonb(t)::text AS row FROM ${table} t WHERE ${where}`;
const UNCHANGING = {
  attachments: whole("attachments"),
  keys: whole("node_keys"),
  secrets: whole("node_key_secrets"),
};

/** Queries for the rows that a node held at a position. Soft locks have no history, and so are left out. */
function asOf(position: string, declared: string): Record<string, string> {
  const known = `state_ref IN (SELECT state_ref FROM vault_states WHERE recorded_position <= ${position})`;
  const unspent =
    '{"status": "unconsumed", "consumed_at": null, "consumed_by": null, "consumed_position": null}';
  return {
    states: `SELECT ((to_jsonb(t) || CASE WHEN consumed_position > ${position} THEN '${unspent}'::jsonb ELSE '{}' END)
      - '{lock_id,locked_at,lock_expires_at}'::text[])::text AS row FROM vault_states t WHERE ${known}`,
    participants: whole("state_party", known),
    "declared rows": whole(declared, known),
    transactions: whole("transactions", `position <= ${position}`),
    ...UNCHANGING,
  };
}

/** Uses the commands, as an operator would. */
export async function* backupSuite({ folder }: Trial): AsyncGenerator<Check> {
  const { alice, bob, notary } = await makeNetwork(folder);
  const [source, live, stopped] = [join(folder, "Alice"), join(folder, "live"), join(folder, "stopped")];
  const restored = new NodeProcess(stopped, alice.login);
  const running = new Teardown();
  const patience = (): AbortSignal => AbortSignal.timeout(PATIENCE_MS);
  try {
    for (const node of [alice, bob, notary, restored]) running.add(() => node.stop());
    await Promise.all([alice, bob, notary].map((node) => node.start()));
    await alice.post("/v1/keys", { externalId: "account" });
    for (let count = 0; count < 2 * PAYERS; count++) {
      const issue = { flow: "finance.CashIssue", args: { amount: "100000 USD" }, clientId: `issue-${count}` };
      await runFlow(alice, issue, patience());
    }
    const payments = new Payments(alice, PAYMENT);
    running.add(() => payments.stop());
    payments.allow(Number.POSITIVE_INFINITY);
    await until("the first payments", () => payments.haveReached(2 * PAYERS));
    const position = await backUp(source, `${live}.tar.gz`);
    const later = payments.completed.size + 2 * PAYERS;
    await until("later payments", () => payments.haveReached(later));
    payments.allow(0);
    await until("the last payments", () => payments.haveReached(0) && payments.inFlight === 0);

    await notary.stop();
    await alice.post("/v1/flows", SUSPENDED);
    const journal = whole("flow_journals", "flow_id IN (SELECT id FROM flows WHERE client_id = 'suspended')");
    for (const signal = patience(); (await readOne(source, journal)).length === 0; )
      await sleep(50, undefined, { signal });
    await alice.stop();
    await backUp(source, `${stopped}.tar.gz`);
    await Promise.all([live, stopped].map((target) => indenture("restore", `${target}.tar.gz`, target)));

    const [declared = ""] = await readOne(
      source,
      "SELECT 'contract_tables.' || tablename AS row FROM pg_tables WHERE schemaname = 'contract_tables'",
    );
    yield {
      name: "a backup under load holds the vault as of its position",
      async run() {
        if ((await readOne(source, whole("transactions", `position > ${position}`))).length === 0)
          throw new Error("Nothing was recorded after the backup.");
        // No row of the copy is hidden, so one from after the position shows as extra.
        return compare(
          await read(live, asOf(`${Number.MAX_SAFE_INTEGER}`, declared)),
          await read(source, asOf(position, declared)),
        );
      },
    };
    yield {
      name: "a stopped node's backup holds the same vault, flows and key files",
      async run() {
        const tables = [
          "vault_states",
          "state_party",
          declared,
          "transactions",
          "ledger_head",
          "flows",
          "flow_journals",
        ];
        const queries = {
          ...Object.fromEntries(tables.map((table) => [table, whole(table)])),
          ...UNCHANGING,
        };
        const rows = compare(await read(stopped, queries), await read(source, queries));
        return `${rows}, ${expectSame("key files", keyFiles(stopped), keyFiles(source))}`;
      },
    };
    yield {
      name: "the restored node finishes its suspended flow, and spends a restored coin",
      async run() {
        const waiting = await readOne(stopped, "SELECT client_id AS row FROM flows WHERE status = 'running'");
        expectSame("suspended flows", waiting, [SUSPENDED.clientId]);
        const coins = await readOne(
          stopped,
          "SELECT state_ref AS row FROM vault_states WHERE owned AND status = 'unconsumed'",
        );
        await Promise.all([notary.start(), restored.start()]);
        const finished = await runFlow(restored, SUSPENDED, patience());
        // More than any one coin holds, so it cannot be met from the first payment's change alone.
        const spend = { ...SUSPENDED, args: { ...PAYMENT, amount: "150000 USD" }, clientId: "after" };
        const paid = await runFlow(restored, spend, patience());
        for (const id of [finished, paid]) {
          const spent = await readOne(
            stopped,
            `SELECT state_ref AS row FROM vault_states WHERE consumed_by = '\\x${id}'`,
          );
          if (!spent.some((ref) => coins.includes(ref))) throw new Error(`${id} spent no restored coin.`);
        }
        const commits = whole("notary_commits", `transaction_id IN ('\\x${finished}', '\\x${paid}')`);
        if ((await readOne(join(folder, "Notary"), commits)).length !== 2)
          throw new Error("The notary lacks a payment.");
        return `2 notarised payments from ${coins.length} restored coins`;
      },
    };
  } finally {
    await running.run();
  }
}

async function indenture(...args: string[]): Promise<string> {
  return (await promisify(execFile)(process.execPath, [CLI, "node", ...args], { timeout: PATIENCE_MS }))
    .stdout;
}

/** Gives the backup's position. */
async function backUp(folder: string, file: string): Promise<string> {
  const output = await indenture("backup", folder, "-o", file);
  const position = /position (\d+)/.exec(output)?.[1];
  if (position === undefined) throw new Error(`The backup gave no position: ${output}`);
  return position;
}

/** Of a running or a stopped node. */
async function read(folder: string, queries: Record<string, string>): Promise<Map<string, string[]>> {
  const teardown = new Teardown();
  try {
    const sql = await openConnection(await reachEmbedded(folder, teardown), teardown);
    const results = new Map<string, string[]>();
    for (const [what, text] of Object.entries(queries))
      results.set(
        what,
        (await sql.query<{ row: string }>(text)).map(({ row }) => row),
      );
    return results;
  } finally {
    await teardown.run();
  }
}

async function readOne(folder: string, rows: string): Promise<string[]> {
  return (await read(folder, { rows })).get("rows") ?? [];
}

function compare(found: Map<string, string[]>, expected: Map<string, string[]>): string {
  return [...expected].map(([what, rows]) => expectSame(what, found.get(what) ?? [], rows)).join(", ");
}

function keyFiles(folder: string): string[] {
  const keys = join(folder, LAYOUT.keys);
  return readdirSync(keys).map((name) => `${name} ${readFileSync(join(keys, name), "utf8")}`);
}
