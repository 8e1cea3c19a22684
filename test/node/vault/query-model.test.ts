import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { buildProject } from "../../../compiler/index.ts";
import { readAttachment } from "../../../runtime/attachments/read-attachment.ts";
import { ed25519Signer } from "../../../runtime/crypto/signatures.ts";
import { buildTransaction } from "../../../runtime/ledger/builder.ts";
import { encodeTransaction, outputsOf, signTransaction } from "../../../runtime/ledger/transaction.ts";
import { Instant } from "../../../runtime/values/time.ts";
import { KeyValue } from "../../../runtime/values/value.ts";
import { valueToJson } from "../../../runtime/values/value-json.ts";
import { useNode } from "../../kit/node.ts";
import {
  anyData,
  comparisonsOf,
  conditionsOf,
  DATA_FIELDS,
  dataComparison,
} from "../../kit/vault-arbitraries.ts";
import { aggregateModel, queryModel, SHORTCUTS } from "../../kit/vault-model.ts";

const PROJECT = `name: things
version: 1
language: typescript
entry: contract.js
contracts:
  demo.Free: {}
  demo.Typed:
    states:
      Coin:
        fields: { amount: amount, owner: party, issuer: party, issuerRef: text? }
        fungible: { issuer: issuer, issuerRef: issuerRef }
      Deal:
        fields: { id: text, label: text? }
        linear: { externalId: label }
    commands: [Write]
`;
const CONTRACT = 'export default { "demo.Free": { verify() {} }, "demo.Typed": { verify() {} } };';
const RUNS = 150;

const it = useNode();
const signer = ed25519Signer();
const keys = [signer.key, ed25519Signer().key];
const entries = [];
const pick = (...values) => fc.constantFrom(...values);

/** An output, with the fields that the vault should find in it. */
function anyOutput() {
  const coin = fc
    .record({
      quantity: pick(1n, 5n, 250n, 2n ** 63n - 1n),
      currency: pick("USD", "GBP"),
      owner: pick(...keys),
      issuer: pick(...keys),
      issuerRef: pick(null, "a", "B"),
    })
    .map((fields) => {
      const { quantity, currency, owner, issuer, issuerRef } = fields;
      const data = {
        amount: { quantity, currency },
        owner: new KeyValue(owner),
        issuer: new KeyValue(issuer),
        ...(issuerRef && { issuerRef }),
      };
      return { contract: "demo.Typed", type: "Coin", data, ...fields, owned: owner === keys[2] };
    });
  const deal = fc.tuple(pick("a", "B", "é"), pick(null, "a", "B")).map(([id, label]) => ({
    contract: "demo.Typed",
    type: "Deal",
    data: { id, ...(label && { label }) },
    linearId: id,
    externalId: label,
  }));
  const free = anyData.map((data) => ({ contract: "demo.Free", type: "", data }));
  return fc
    .tuple(fc.oneof({ weight: 4, arbitrary: free }, coin, deal), fc.shuffledSubarray(keys, { minLength: 1 }))
    .map(([output, participants]) => ({ ...output, participants }));
}

async function install() {
  const folder = join(it.scratch, "things");
  mkdirSync(folder);
  writeFileSync(join(folder, "indenture.yaml"), PROJECT);
  writeFileSync(join(folder, "contract.js"), CONTRACT);
  const { zip } = await buildProject(folder);
  await it.client.uploadAttachment(zip);
  return readAttachment(zip);
}

async function recordSome(network, code) {
  const drafts = fc.sample(anyOutput(), { numRuns: 20, seed: entries.length + 1, unbiased: true });
  const spent = entries.filter((entry, index) => entry.status === "unconsumed" && index % 4 === 0);
  const draft = {
    inputs: spent.map(({ input }) => input),
    outputs: drafts.map(({ contract, type, data, participants }) => ({ contract, type, data, participants })),
    commands: ["demo.Free", "demo.Typed"].map((contract) => ({
      contract,
      name: "Write",
      signers: [signer.key],
    })),
  };
  const transaction = signTransaction(buildTransaction(draft, network, [code]), [signer]);
  const { verdict, message } = await it.client.recordTransaction(encodeTransaction(transaction));
  expect(verdict, message).toBe("valid");
  const [{ at, position }] = await it.database.query(
    "SELECT recorded_at AS at, position FROM transactions WHERE id = decode($1, 'hex')",
    [transaction.id],
  );
  const time = new Instant(at.getTime());
  for (const entry of spent)
    Object.assign(entry, { status: "consumed", consumedAt: time, consumedBy: transaction.id });
  for (const [index, input] of outputsOf(transaction).entries()) {
    const { participants, notary, constraint } = input.state;
    entries.push({
      ...drafts[index],
      ...{
        input,
        ref: input.ref,
        transactionId: transaction.id,
        code: code.id,
        notary,
        constraint: constraint.kind,
      },
      ...{
        index: BigInt(index),
        position: BigInt(position),
        recordedAt: time,
        status: "unconsumed",
        trusted: true,
      },
      relevant: participants.includes(keys[2]),
      participantExternalIds: participants.includes(keys[1]) ? ["account"] : [],
    });
  }
}

beforeAll(async () => {
  keys.push((await it.client.nodeInfo()).key);
  const [network, code] = [await it.client.networkParameters(), await install()];
  for (let round = 0; round < 6; round++) await recordSome(network, code);
  // Locks, trust and keys are set in the tables, since only the reading of them is tested here.
  await it.database.query("INSERT INTO node_keys (key, external_id) VALUES ($1, 'account')", [keys[1]]);
  for (const [index, entry] of entries.entries()) {
    const [id, seconds] = [
      ["a", 3600],
      ["B", 3600],
      ["a", -1],
    ][index % 8] ?? [null, null];
    Object.assign(entry, { lockId: seconds > 0 ? id : null, trusted: index % 7 !== 0 });
    await it.database.query(
      `UPDATE vault_states SET lock_id = $2, lock_expires_at = now() + make_interval(secs => $3), trusted = $4
       WHERE state_ref = $1`,
      [entry.ref, id, seconds, entry.trusted],
    );
  }
});

const TEXT_FIELDS = [
  "contract",
  "type",
  "status",
  "currency",
  "issuer",
  "issuerRef",
  "linearId",
  "externalId",
  "lockId",
  "constraint",
];
const ID_FIELDS = ["ref", "owner", "notary", "transactionId", "consumedBy", "code"];
const NUMBER_FIELDS = ["quantity", "position"];
const ORDERED_FIELDS = [...TEXT_FIELDS, ...ID_FIELDS, ...NUMBER_FIELDS, "recordedAt", "consumedAt"];
const anyField = fc.oneof(pick(...DATA_FIELDS), pick(...ORDERED_FIELDS, "relevant", "owned"));
const direction = pick("asc", "desc");

function anyCriteria() {
  const seen = (field) => pick(...entries.flatMap((entry) => entry[field] ?? []).map(String));
  const some = (item) => fc.array(item, { maxLength: 3 });
  const times = seen("recordedAt").chain((time) =>
    pick(time, time.replace("Z", "0001Z"), time.replace("Z", "+00:00")),
  );
  const column = fc.oneof(
    ...[...TEXT_FIELDS, ...ID_FIELDS].map((field) => comparisonsOf(field, seen(field), ["%a%", "b", "_"])),
    ...NUMBER_FIELDS.map((field) => comparisonsOf(field, fc.oneof(seen(field), pick(5, 2.5, "1e30")))),
    ...["recordedAt", "consumedAt"].map((field) => comparisonsOf(field, times)),
    ...["relevant", "trusted", "owned"].map((field) => comparisonsOf(field, fc.boolean())),
    comparisonsOf("participant", pick(...keys)),
    comparisonsOf("participantExternalId", pick("account", "other")),
  );
  const lists = Object.entries(SHORTCUTS).filter(([, field]) => !field.startsWith("participant"));
  const shortcut = fc.oneof(
    ...lists.map(([key, field]) => fc.record({ [key]: some(seen(field)) })),
    fc.record({ participants: some(pick(...keys)) }),
    fc.record({ exactParticipants: some(pick(...keys)) }),
    fc.record({ externalIds: some(pick("account", "other")) }),
    fc.record({ locked: fc.boolean() }),
    fc.record({ relevancy: pick("relevant", "irrelevant", "all") }),
  );
  const where = fc.record({ where: conditionsOf(fc.oneof(dataComparison, column)) });
  const scope = fc.record(
    {
      status: pick("all", "all", "consumed", "unconsumed"),
      trust: pick("all", "all", "trusted", "untrusted"),
    },
    { requiredKeys: [] },
  );
  return fc
    .tuple(scope, fc.oneof(fc.tuple(where), fc.tuple(shortcut), fc.tuple(where, shortcut)))
    .map(([first, rest]) => Object.assign({}, first, ...rest));
}

const refsOf = (states) => states.map(({ ref }) => ref);

test("each state comes back with its data and the fields that its type declares", async () => {
  const { states } = await it.client.queryVault({ status: "all", trust: "all" });
  expect(states).toHaveLength(120);
  for (const [index, state] of states.entries()) {
    const entry = entries[index];
    expect(state.data).toEqual(valueToJson(entry.data));
    expect(state.lock?.id ?? null).toBe(entry.lockId);
    expect(state.constraint).toEqual(entry.input.state.constraint);
    const plain = [...ORDERED_FIELDS, "relevant", "trusted"].filter(
      (field) => !["lockId", "constraint", "transactionId"].includes(field),
    );
    for (const field of plain) expect(state[field] ?? null, field).toEqual(valueToJson(entry[field] ?? null));
  }
});

test("a comparison on data matches what the model matches", async () => {
  await fc.assert(
    fc.asyncProperty(dataComparison, async (where) => {
      expect(refsOf((await it.client.queryVault({ where })).states)).toEqual(
        refsOf(queryModel(entries, { where })),
      );
    }),
    { numRuns: RUNS },
  );
});

test("criteria, sorts and both kinds of page agree with the model", async () => {
  const anySort = fc.array(fc.record({ field: anyField, direction }), { maxLength: 3 });
  const anyPage = fc.record({
    number: fc.integer({ min: 1, max: 4 }),
    size: fc.integer({ min: 10, max: 50 }),
  });
  await fc.assert(
    fc.asyncProperty(anyCriteria(), anySort, anyPage, async (criteria, sort, { number, size }) => {
      const query = { ...criteria, sort };
      const expected = refsOf(queryModel(entries, query));
      const numbered = await it.client.queryVault({ ...query, page: { number, size } });
      expect(refsOf(numbered.states)).toEqual(expected.slice((number - 1) * size, number * size));
      expect(numbered.total).toBe(expected.length);
      let after = null;
      let start = 0;
      do {
        const page = await it.client.queryVault({ ...query, page: { after, size } });
        expect(refsOf(page.states)).toEqual(expected.slice(start, start + size));
        start += size;
        after = page.next;
        expect(after === null).toBe(start >= expected.length);
      } while (after !== null);
    }),
    { numRuns: RUNS },
  );
});

test("aggregates, their groups and their order agree with the model", async () => {
  const aggregate = fc.oneof(
    fc.record({ count: fc.oneof(pick("*"), anyField) }),
    ...["sum", "avg"].map((name) => fc.record({ [name]: pick(...DATA_FIELDS, ...NUMBER_FIELDS) })),
    ...["min", "max"].map((name) =>
      fc.record({ [name]: fc.oneof(pick(...DATA_FIELDS), pick(...ORDERED_FIELDS)) }),
    ),
  );
  const grouping = fc.array(anyField, { maxLength: 2 }).chain((groupBy) =>
    fc.record({
      groupBy: fc.constant(groupBy),
      aggregates: fc.record({ first: aggregate, second: aggregate }),
      sort: fc.array(fc.record({ field: pick("first", "second", ...groupBy), direction }), { maxLength: 2 }),
      limit: pick(undefined, 3),
    }),
  );
  await fc.assert(
    fc.asyncProperty(fc.oneof(fc.constant({}), anyCriteria()), grouping, async (criteria, rest) => {
      const query = { ...criteria, ...rest };
      expect((await it.client.aggregateVault(query)).groups).toEqual(aggregateModel(entries, query));
    }),
    { numRuns: RUNS },
  );
});
