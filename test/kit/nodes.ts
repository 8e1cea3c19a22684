import { afterAll, beforeAll } from "vitest";
import { openTestNetwork } from "../../testing/open-network.ts";
import { databaseServer } from "./database.ts";

/**
 * Call at the top of a test file: one network for all its tests. A node has `run`, `client`, `access`, `services`,
 * `stop` and `start`. Shipped apps are loaded from dist/, so `make build` comes first.
 */
export function useNetwork(options) {
  const it = {};
  beforeAll(async () => Object.assign(it, await openTestNetwork({ database: databaseServer(), ...options })));
  afterAll(() => it.close?.());
  return it;
}

/** In minor units: the cash that a node owns and counts. */
export async function balanceOf(node, currency = "USD") {
  const [{ sum }] = await node.access.sql(
    "SELECT coalesce(sum(quantity), 0) AS sum FROM vault_fungible_states WHERE status = 'unconsumed' AND owned AND trusted AND currency = $1",
    [currency],
  );
  return Number(sum);
}

/** What finished flows must not leave behind. */
export async function leftoversOf(node) {
  const [counts] = await node.access.sql(`SELECT
    (SELECT count(*) FROM flows WHERE status IN ('running', 'parked'))::int AS flows,
    (SELECT count(*) FROM flow_journals)::int AS journals,
    (SELECT count(*) FROM flow_inbox)::int AS inbox,
    (SELECT count(*) FROM outbox)::int AS outbox,
    (SELECT count(*) FROM vault_states WHERE lock_id IS NOT NULL)::int AS locks`);
  return Object.fromEntries(Object.entries(counts).filter(([, count]) => count > 0));
}
