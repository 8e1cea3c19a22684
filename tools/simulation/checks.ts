/** What must be true of the honest nodes. Each check throws, or gives a line for each fault. */
import { checkLedger } from "../../node/check/check.ts";
import { FLOW_LIMITS } from "../../node/flows/limits.ts";
import { readFolder } from "../../node/folder/read-folder.ts";
import { type Hash, parseHash } from "../../runtime/crypto/hash.ts";
import { messageOf } from "../../runtime/errors.ts";
import { decodeWire } from "../../sdk/flows/wire.ts";
import type { InProcessNode } from "../../testing/in-process-node.ts";
import type { OpenTestNetwork } from "../../testing/open-network.ts";
import { LEFTOVERS_QUERY, COINS as OWN_COINS } from "../crash-test/network-checks.ts";
import { expectSame } from "../crash-test/suite.ts";
import { readColumn } from "../crash-test/whole-transactions.ts";
import { ORDER, ORDER_RESULT } from "./orders.ts";
import { COIN_DOLLARS, COINS, HONEST, MEMBER, NOTARY, ORDERS, PAYERS, type Payment } from "./plan.ts";

const BY_MEMBER = `initiator LIKE 'O=${MEMBER},%'`;
const HONEST_PAYMENTS = `FROM flows WHERE name = 'finance.CashPay' AND (${BY_MEMBER}) IS NOT TRUE`;

/** Of a settled network. `paid` gives each payment's transaction, and `cashCode` is the zip that the payers installed. */
export async function findFaults(
  network: OpenTestNetwork,
  paid: ReadonlyMap<Payment, string>,
  cashCode: Hash,
): Promise<string[]> {
  const faults: string[] = [];
  const check = async (name: string, find: (node: InProcessNode) => Promise<string[]>): Promise<void> => {
    const found = await find(network.node(name)).catch((error) => [messageOf(error)]);
    faults.push(...[...new Set(found)].map((fault) => `${name}: ${fault}`));
  };
  for (const name of PAYERS) {
    await check(name, (node) => paidOnce(node, name, [...paid.keys()]));
    await check(name, (node) => conserved(node, name, [...paid.keys()]));
    await check(name, (node) => builtWith(node, cashCode, [...paid.values()]));
    await check(name, actedAsApproved);
  }
  await check(NOTARY, (node) => notarisedOnce(node, [...paid.values()]));
  for (const name of HONEST) {
    await check(name, matchesSignedLedger);
    await check(name, async (node) =>
      (await read(node, LEFTOVERS_QUERY)).map((rows) => `It has ${rows} left.`),
    );
    await check(name, (node) =>
      read(node, "SELECT name || ' is parked: ' || (state -> 'error') FROM flows WHERE status = 'parked'"),
    );
  }
  return faults;
}

/** The stated limits on one peer that the member has got past, while it holds all that it could take. */
export async function excessesAt(node: InProcessNode): Promise<string[]> {
  const { respondersPerPeer, unreadBytes } = FLOW_LIMITS;
  const { maxMessageSize } = node.services.network.parameters;
  return read(
    node,
    `SELECT 'runs ' || count(*) || ' responders for one peer.' FROM flows
     WHERE status = 'running' AND ${BY_MEMBER} HAVING count(*) > ${respondersPerPeer}
     UNION ALL
     SELECT 'holds ' || sum(length(blob)) || ' bytes from one peer for one flow.' FROM flow_inbox
     GROUP BY flow_id, peer_key HAVING sum(length(blob)) > ${unreadBytes + maxMessageSize}`,
  );
}

/** Those that are paying or being paid now. */
export async function countHonestFlows(node: InProcessNode): Promise<number> {
  return (await read(node, `SELECT status ${HONEST_PAYMENTS} AND status = 'running'`)).length;
}

export async function describeLiveFlows(network: OpenTestNetwork): Promise<string[]> {
  const query = `SELECT count(*) || ' ' || what FROM (
    SELECT concat_ws(' ', status, name, 'for ' || initiator, state ->> 'waiting', state ->> 'error') AS what
    FROM flows WHERE status IN ('running', 'parked')) AS live GROUP BY what`;
  const lines = HONEST.map(async (name) =>
    (await read(network.node(name), query)).map((line) => `${name}: ${line}`),
  );
  return (await Promise.all(lines)).flat();
}

async function paidOnce(node: InProcessNode, name: string, payments: readonly Payment[]): Promise<string[]> {
  const query = `SELECT coalesce(client_id, 'receipt') || ' ' || status ${HONEST_PAYMENTS}
    AND client_id IS DISTINCT FROM 'to-${MEMBER}'`;
  const expected = payments.map(({ clientId, from }) => `${from === name ? clientId : "receipt"} completed`);
  expectSame("payment flows", await read(node, query), expected);
  return [];
}

async function conserved(node: InProcessNode, name: string, payments: readonly Payment[]): Promise<string[]> {
  const gain = payments.reduce((sum, { to, dollars }) => sum + (to === name ? dollars : -dollars), 0);
  const expected = String(100 * (COINS * COIN_DOLLARS + gain));
  const [cents] = await read(node, `SELECT sum(quantity)::text ${OWN_COINS} AND currency = 'USD'`);
  return cents === expected ? [] : [`It holds ${cents} cents, and should hold ${expected}.`];
}

/** A copy may have come after the last payment was built, so the node builds once more. */
async function builtWith(node: InProcessNode, cashCode: Hash, ids: readonly string[]): Promise<string[]> {
  const issue = await node.run<{ transactionId: string }>("finance.CashIssue", { amount: "1 EUR" });
  const transactions = await Promise.all(
    [...ids, issue.transactionId].map((id) => node.access.transaction(parseHash(id))),
  );
  const strays = transactions.filter(({ attachments }) => attachments.some((id) => id !== cashCode));
  return strays.length === 0
    ? []
    : [`${strays.length} of its transactions carry code that no operator installed.`];
}

async function actedAsApproved(node: InProcessNode): Promise<string[]> {
  const rows = await node.services.database.query<{ result: Buffer }>(
    "SELECT result FROM flows WHERE name = $1 AND status = 'completed'",
    [ORDER],
  );
  const swaps = rows
    .map(({ result }) => ORDER_RESULT.parse(decodeWire(result)))
    .filter(({ approved, paid }) => approved !== paid)
    .map(({ approved, paid }) => `An order was approved for ${approved}, and paid ${paid}.`);
  return rows.length === ORDERS ? swaps : [...swaps, `${rows.length} of ${ORDERS} orders completed.`];
}

/** The one commit beside them is the payment to the member. */
async function notarisedOnce(node: InProcessNode, ids: readonly string[]): Promise<string[]> {
  const commits = await read(node, "SELECT encode(transaction_id, 'hex') FROM notary_commits");
  expectSame(
    "commits",
    commits.filter((id) => ids.includes(id)),
    ids,
  );
  return commits.length === ids.length + 1
    ? []
    : [`It made ${commits.length} commits for ${ids.length + 1} payments.`];
}

/** What `node check` does. The node runs, but has nothing left to write. */
async function matchesSignedLedger(node: InProcessNode): Promise<string[]> {
  const { networkRoot } = readFolder(node.folder);
  const { differences } = await checkLedger(node.services.database, { networkRoot });
  return differences.map(
    ({ table, subject, problem }) => `node check, in ${table} at ${subject}: ${problem}`,
  );
}

function read(node: InProcessNode, query: string): Promise<string[]> {
  return readColumn(node.services.database, query);
}
