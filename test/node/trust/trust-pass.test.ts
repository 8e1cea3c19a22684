import { beforeAll, expect, test } from "vitest";
import { installItems } from "../../kit/items.ts";
import { useNode } from "../../kit/node.ts";

const it = useNode();
const CONTRACT = "demo.Item";
let items;
let rule;

const untrusted = async () =>
  (await it.database.query("SELECT 1 FROM transactions WHERE NOT trusted")).length;
const finished = () =>
  expect
    .poll(() => it.database.query("SELECT 1 FROM indenture_trust_pass WHERE is_finished"), {
      timeout: 20_000,
    })
    .toHaveLength(1);
const addRule = () =>
  it.database.query("INSERT INTO trusted_code VALUES ($1, decode($2, 'hex'), 'test')", [
    CONTRACT,
    items.code.id,
  ]);

/** Runs `work` while any pass that reads the first transaction would fail. */
async function whileUnreadable(work) {
  const flip = () =>
    it.database.query(
      "UPDATE transactions SET blob = set_byte(blob, 0, 255 - get_byte(blob, 0)) WHERE position = (SELECT min(position) FROM transactions)",
    );
  await flip();
  await work().finally(flip);
}

beforeAll(async () => {
  items = await installItems(it, CONTRACT, { fields: { size: "integer" } });
  rule = { contract: CONTRACT, attachment: items.code.id };
  await it.node.services.trust.remove([rule]);
  await items.record(...Array.from({ length: 300 }, () => items.build([{ size: 1n }])));
});

test("a pass over transactions that stay untrusted does not wait for the ledger's lock", async () => {
  await it.database.transaction(async (sql) => {
    await sql.query("SELECT 1 FROM ledger_head FOR UPDATE");
    await it.node.services.trustMender.mend();
  });
  expect(await untrusted()).toBe(300);
});

test("a start under the same trust reads no transaction", () =>
  whileUnreadable(async () => {
    await it.restart();
    await it.node.services.trustMender.mend();
    expect(it.node.services.troubles.standing.map(({ code }) => code)).not.toContain("TRUST_NOT_APPLIED");
  }));

test("a pass that cannot end does not hold up the start, and the next start makes it", async () => {
  await it.node.stop();
  await addRule();
  await it.database.query("UPDATE indenture_trust_pass SET is_finished = false");
  await whileUnreadable(async () => {
    await it.start();
    await expect
      .poll(() => it.node.services.troubles.standing.map(({ code }) => code))
      .toContain("TRUST_NOT_APPLIED");
    await it.node.stop();
  });
  await it.start();
  await finished();
  expect(await untrusted()).toBe(0);
});

test("what was recorded while a rule was away is trusted once it is back", async () => {
  await it.node.services.trust.remove([rule]);
  await items.record(items.build([{ size: 2n }]));
  expect(await untrusted()).toBe(1);
  await it.node.services.trust.add([rule], "test");
  expect(await untrusted()).toBe(0);
});
