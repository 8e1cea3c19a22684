import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { buildProject } from "../../compiler/index.ts";
import { signAttachment } from "../../compiler/signing/sign.ts";
import { Committer } from "../../node/database/committer.ts";
import { readFolder } from "../../node/folder/read-folder.ts";
import { takeCoins } from "../../node/vault/coins/take-coins.ts";
import { Locks } from "../../node/vault/locks.ts";
import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import { thresholdKey } from "../../runtime/crypto/keys.ts";
import { ed25519Signer } from "../../runtime/crypto/signatures.ts";
import { buildTransaction } from "../../runtime/ledger/builder.ts";
import { encodeTransaction, outputsOf, signTransaction } from "../../runtime/ledger/transaction.ts";
import { LEDGER_LIMITS } from "../../runtime/profile/limits.ts";
import { KeyValue } from "../../runtime/values/value.ts";
import { useNode } from "../kit/node.ts";

const it = useNode();
const contract = "finance.Cash";
const [bank, shop] = [ed25519Signer(), ed25519Signer()];
let me, zip, code, network;

beforeAll(async () => {
  ({ zip } = await buildProject(join(import.meta.dirname, "../../contracts/cash-typescript")));
  await it.client.uploadAttachment(zip);
  code = [readAttachment(zip)];
  network = await it.client.networkParameters();
  me = readFolder(it.folder).identity;
});

function coin(currency, quantity, owner = me.key, rest = {}) {
  const data = { amount: { quantity, currency }, issuer: new KeyValue(bank.key), owner: new KeyValue(owner) };
  return { contract, type: "Cash", data, participants: [owner], ...rest };
}

async function record(name, signer, inputs, outputs) {
  const commands = [{ contract, name, signers: [signer.key] }];
  const signed = signTransaction(buildTransaction({ inputs, outputs, commands }, network, code), [signer]);
  expect(await it.client.recordTransaction(encodeTransaction(signed))).toMatchObject({ verdict: "valid" });
  return outputsOf(signed).map(({ ref }) => ref);
}

const issue = (...outputs) => record("Issue", bank, [], outputs);
const select = (lockId, currency, quantity, rest = {}) =>
  it.client.selectCoins({ lockId, contract, currency, quantity, ...rest });
const refsOf = ({ states }) => states.map(({ ref }) => ref);
const refused = (promise, code, text = "") =>
  expect(promise).rejects.toMatchObject({ code, message: expect.stringContaining(text) });

test("one coin of 100, ten payments of 10 at once: all succeed", async () => {
  await issue(coin("USD", 100n));
  const pay = async (_, index) => {
    const { states, total } = await select(`pay ${index}`, "USD", 10n);
    const change = total > 10n ? [coin("USD", total - 10n)] : [];
    await record("Move", me, states, [coin("USD", 10n, shop.key), ...change]);
    return Number(total);
  };
  const totals = await Promise.all(Array.from({ length: 10 }, pay));
  expect(totals.sort((left, right) => left - right)).toEqual([10, 20, 30, 40, 50, 60, 70, 80, 90, 100]);
  await refused(select("more", "USD", 1n), "INSUFFICIENT_FUNDS", "come to 0");
});

test("selections on many connections never share a coin", async () => {
  await issue(...Array.from({ length: 20 }, () => coin("EUR", 5n)));
  const direct = (_, index) =>
    it.database.transaction((sql) =>
      takeCoins(sql, [{ filter: { contract, currency: "EUR" }, lockId: `other ${index}`, quantity: 10n }]),
    );
  const selections = await Promise.all([
    ...Array.from({ length: 3 }, direct),
    ...Array.from({ length: 7 }, (_, index) => select(`e${index}`, "EUR", 10n)),
  ]);
  const refs = selections.flat().flatMap((each) => (each ? refsOf(each) : []));
  expect(refs.length).toBeGreaterThanOrEqual(14);
  expect(new Set(refs).size).toBe(refs.length);
});

test("a lock reuses its coins, and others get them on release or expiry", async () => {
  const refs = await issue(coin("GBP", 6n), coin("GBP", 6n), coin("GBP", 6n));
  for (let turn = 0; turn < 2; turn++)
    expect(refsOf(await select("a", "GBP", 10n))).toEqual(refs.slice(0, 2));
  await refused(select("b", "GBP", 18n, { waitMs: 0 }), "FUNDS_LOCKED");
  await refused(
    select("b", "GBP", 19n),
    "INSUFFICIENT_FUNDS",
    'needs 19 of "GBP", and the matching coins come to 18',
  );
  const waiting = select("b", "GBP", 18n, { holdMs: 100 });
  await it.client.unlockStates("a");
  expect((await waiting).total).toBe(18n);
  expect(refsOf(await select("c", "GBP", 18n)).sort()).toEqual(refs);
});

test("states are locked all or none, and a user cannot touch the node's own locks", async () => {
  const [first, second] = await issue(coin("CHF", 1n), coin("CHF", 1n));
  const locks = new Locks(it.database, new Committer(it.database));
  await locks.reserve("flow", [second]);
  await locks.reserve("flow", [second]);
  await it.client.unlockStates("flow");
  await refused(it.client.lockStates("flow", [first, second]), "STATES_LOCKED", `lock: ${second}.`);
  await refused(it.client.lockStates("x", [first, `${"0".repeat(64)}:0`]), "STATES_UNAVAILABLE");
  await locks.reserve("expired", [first], { expiresAt: new Date(0) });
  await locks.reserve("flow", [first]);
  await locks.release("flow", [second]);
  await it.client.lockStates("x", [second]);
  await refused(it.client.lockStates("x", [first]), "STATES_LOCKED");
});

test("filters choose among the node's own coins", async () => {
  const key = await it.client.freshKey({ externalId: "Ann" });
  const [, hers] = await issue(coin("JPY", 5n), coin("JPY", 7n, key), coin("JPY", 100n, shop.key));
  for (const filter of [{ externalId: "Ann" }, { owners: [key, key], issuers: [bank.key] }]) {
    expect(refsOf(await select("j", "JPY", 1n, filter))).toEqual([hers]);
    await it.client.unlockStates("j");
  }
  for (const filter of [
    { externalId: "Bob" },
    { issuers: [shop.key] },
    { notary: shop.key },
    { owners: [shop.key] },
  ])
    await refused(select("j", "JPY", 1n, filter), "INSUFFICIENT_FUNDS");
  await refused(select("j", "JPY", 13n), "INSUFFICIENT_FUNDS", "come to 12");
});

test("a selection keeps to one constraint and 256 coins, and finds large coins among small ones", async () => {
  await issue(coin("CAD", 5n));
  const [unsigned] = code;
  const signed = await signAttachment(zip, [bank]);
  await it.client.uploadAttachment(signed);
  code = [readAttachment(signed)];
  await issue(coin("CAD", 5n, me.key, { constraint: { kind: "hash", attachment: code[0].id } }));
  code = [unsigned];
  await refused(select("k", "CAD", 10n), "FUNDS_FRAGMENTED", "reaches only 5");
  await issue(coin("AUD", 1000n));
  for (let part = 0; part < 3; part++) await issue(...Array.from({ length: 100 }, () => coin("AUD", 1n)));
  await issue(coin("AUD", 1000n));
  await refused(select("k", "AUD", 2255n), "FUNDS_FRAGMENTED", "reaches only 2254");
  expect((await select("k", "AUD", 2000n)).states).toHaveLength(2);
  expect((await select("k", "AUD", 2254n)).states).toHaveLength(256);
});

test.each([{ quantity: "0" }, { quantity: "1.5" }, { lockId: "a\0" }, { holdMs: 3_600_001 }, { ownres: [] }])(
  "a selection with %j is refused",
  async (fault) => {
    const body = { lockId: "z", contract, currency: "USD", quantity: "1", ...fault };
    expect((await it.call("/v1/vault/coins/select", body)).body.code).toBe("REQUEST_INVALID");
  },
);

test("the longest key that a party can have fits the vault's indexes", async () => {
  const { thresholdLeaves, thresholdLevels, thresholdWeight: weight } = LEDGER_LIMITS;
  const nest = (keys, levels) => {
    if (keys.length === 1) return keys[0];
    const half = keys.length >> 1;
    const members =
      levels === 1 ? keys : [keys.slice(0, half), keys.slice(half)].map((each) => nest(each, levels - 1));
    return thresholdKey(
      weight,
      members.map((key) => ({ key, weight })),
    );
  };
  const others = Array.from({ length: thresholdLeaves - 1 }, () => ed25519Signer().key);
  const owner = nest([me.key, ...others], thresholdLevels);
  const refs = await issue(coin("ISK", 7n, owner));
  expect(refsOf(await select("board", "ISK", 7n, { owners: [owner] }))).toEqual(refs);
});

test("a selection that waits for locked coins is told when the node stops", async () => {
  await issue(coin("NOK", 1n));
  await select("holder", "NOK", 1n);
  const body = { lockId: "waiter", contract, currency: "NOK", quantity: 1, waitMs: 60_000 };
  const waiting = it.call("/v1/vault/coins/select", body);
  // By the time that a later selection has given up, this one is in line.
  await refused(select("later", "NOK", 1n, { waitMs: 100 }), "FUNDS_LOCKED");
  await it.node.stop();
  expect(await waiting).toMatchObject({ status: 503, body: { code: "NODE_STOPPING" } });
});
