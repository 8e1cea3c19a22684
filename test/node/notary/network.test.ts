import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { signAttachment } from "../../../compiler/signing/sign.ts";
import { decodeAnswer, encodeSubmission } from "../../../node/notary/wire.ts";
import { hashBytes, sha256 } from "../../../runtime/crypto/hash.ts";
import { buildTransaction } from "../../../runtime/ledger/builder.ts";
import { isValidSignature } from "../../../runtime/ledger/signature.ts";
import { addSignatures, encodeTransaction, signTransaction } from "../../../runtime/ledger/transaction.ts";
import { Instant } from "../../../runtime/values/time.ts";
import { needsOf } from "../../../sdk/flows/standard/needs.ts";
import { CONTRACT, codeZip, jsContract } from "../../kit/code.ts";
import { party } from "../../kit/network.ts";
import { leftoversOf, useNetwork } from "../../kit/nodes.ts";
import { deal, install, notaryKey, recorded, submit } from "./deals.ts";

const network = useNetwork({
  nodes: [
    "Alice",
    "Bob",
    { name: "Blind", notary: { validating: false } },
    { name: "Careful", notary: { validating: true } },
  ],
});
let alice, bob, blind, careful, code;

beforeAll(async () => {
  [alice, bob, blind, careful] = ["Alice", "Bob", "Blind", "Careful"].map(network.node);
  code = await install([alice, bob]);
});

const issue = async (name, draft = {}) =>
  recorded([alice, bob], await deal(alice, code, { notary: notaryKey(alice, name), ...draft }));
const outcome = (node, transaction) =>
  node.access.notarise(transaction).then(
    () => "signed",
    ({ code }) => code,
  );
const inMs = (ms) => new Instant(Date.now() + ms);

describe.each(["Blind", "Careful"])("the notary %s", (name) => {
  const audit = () => network.node(name).client;

  test("signs a spend, signs it again, and records who first asked", async () => {
    const inputs = await issue(name, { outputs: [{}, {}] });
    const spend = await deal(alice, code, { inputs: inputs.slice(0, 1) });
    const signatures = await alice.access.notarise(spend);
    expect(signatures.map(({ key }) => key)).toEqual([notaryKey(alice, name)]);
    expect(isValidSignature(signatures[0], "transaction", spend.id)).toBe(true);
    expect(await outcome(bob, spend)).toBe("signed");
    expect(await audit().findNotarySpends(inputs.map(({ ref }) => ref))).toEqual([
      {
        ref: inputs[0].ref,
        transactionId: spend.id,
        requestedBy: alice.party.name,
        time: expect.any(String),
      },
    ]);
  });

  test("lets one of many racing spends from two nodes through, and names it to the rest", async () => {
    const inputs = await issue(name);
    const racers = [alice, bob, alice, bob, alice, bob, alice, bob];
    const spends = await Promise.all(racers.map((node) => deal(node, code, { inputs })));
    const results = await Promise.allSettled(
      racers.map((node, index) => node.access.notarise(spends[index])),
    );
    const winners = spends.filter((_, index) => results[index].status === "fulfilled");
    expect(winners).toHaveLength(1);
    const conflicts = [{ ref: inputs[0].ref, consumedByHash: sha256(hashBytes(winners[0].id)) }];
    for (const { reason } of results.filter(({ status }) => status === "rejected"))
      expect(reason).toMatchObject({ code: "DOUBLE_SPEND", conflicts });
    const { refusals } = await audit().listNotaryRefusals({ limit: 7 });
    expect(refusals.map(({ transactionId }) => transactionId).sort()).toEqual(
      spends
        .filter((spend) => spend !== winners[0])
        .map(({ id }) => id)
        .sort(),
    );
    expect(await outcome(alice, await deal(alice, code, { references: inputs }))).toBe("DOUBLE_SPEND");
  });

  test("holds to a time window, except for a request that it has committed", async () => {
    const inputs = await issue(name);
    for (const timeWindow of [{ until: inMs(-1) }, { from: inMs(600_000) }])
      expect(await outcome(alice, await deal(alice, code, { inputs, timeWindow }))).toBe(
        "OUTSIDE_TIME_WINDOW",
      );
    const timely = await deal(alice, code, { inputs, timeWindow: { from: inMs(-1), until: inMs(600_000) } });
    expect(await outcome(alice, timely)).toBe("signed");
    const clock = vi.spyOn(Date, "now").mockReturnValue(Date.now() + 601_000);
    expect(await outcome(alice, timely).finally(() => clock.mockRestore())).toBe("signed");
  });

  test("is asked by a node that is sent a transaction without its signature", async () => {
    const inputs = await issue(name);
    const spend = await deal(alice, code, { inputs });
    expect(await submit(alice, spend)).toMatchObject({ verdict: "valid" });
    const { signatures } = await alice.client.getTransaction(spend.id);
    expect(signatures.map(({ key }) => key)).toContain(notaryKey(alice, name));
    expect(await submit(bob, await deal(bob, code, { inputs }))).toMatchObject({
      verdict: "invalid",
      code: "DOUBLE_SPEND",
    });
  });

  test("is never asked for a signature that would count as consent", async () => {
    const inputs = await issue(name);
    const spend = await deal(alice, code, { inputs, signers: [notaryKey(alice, name)] });
    expect(await submit(alice, spend)).toMatchObject({ code: "MISSING_SIGNATURE" });
    expect(await outcome(alice, spend)).toBe("MISSING_SIGNATURE");
    expect(await audit().findNotarySpends([inputs[0].ref])).toEqual([]);
  });

  test("refuses a transaction that needs no notary", async () => {
    expect(await outcome(alice, await deal(alice, code, { notary: notaryKey(alice, name) }))).toBe(
      "WRONG_NOTARY_REQUEST",
    );
  });
});

describe("a stranger submits another party's state, unsigned", () => {
  const theft = (inputs) => deal(bob, code, { inputs, signers: [alice.party.key] });

  test("a validating notary refuses, and the state lives", async () => {
    const inputs = await issue("Careful");
    const stolen = await theft(inputs);
    expect(await outcome(bob, stolen)).toBe("MISSING_SIGNATURE");
    expect((await careful.client.listNotaryRefusals({ transactionId: stolen.id })).refusals).toMatchObject([
      { requestedBy: bob.party.name, code: "MISSING_SIGNATURE" },
    ]);
    expect(await outcome(alice, await deal(alice, code, { inputs }))).toBe("signed");
  });

  test("a non-validating notary records who asked", async () => {
    const inputs = await issue("Blind");
    expect(await outcome(bob, await theft(inputs))).toBe("signed");
    expect(await blind.client.findNotarySpends([inputs[0].ref])).toMatchObject([
      { requestedBy: bob.party.name },
    ]);
  });
});

test("a validating notary runs a contract that it does not trust, and puts nothing in its vault", async () => {
  const inputs = await issue("Careful");
  await expect(alice.access.notarise(await deal(alice, code, { inputs, command: "Cheat" }))).rejects.toThrow(
    /No cheating/,
  );
  expect(await careful.access.sql("SELECT 1 FROM trusted_code UNION ALL SELECT 1 FROM vault_states")).toEqual(
    [],
  );
});

async function askCareful(node, transaction) {
  const body = encodeSubmission({
    blob: encodeTransaction(transaction),
    offer: await node.access.offer(careful.party, needsOf(transaction)),
  });
  return decodeAnswer(await node.services.transport.request(careful.party, "notarise", body));
}

test("a validating notary spends nothing for a transaction that has no room for its signature", async () => {
  const inputs = await issue("Careful");
  const others = Array.from({ length: 255 }, (_, index) => party(`signer ${index}`));
  const full = signTransaction(await deal(alice, code, { inputs }), others);
  expect((await askCareful(alice, full)).refusal).toMatchObject({ code: "MALFORMED_TRANSACTION" });
  expect(await careful.client.findNotarySpends([inputs[0].ref])).toEqual([]);
});

test("a member who knows only a state's ref cannot have its own contract read it out at the notary", async () => {
  const notary = notaryKey(alice, "Careful");
  const [secret] = await recorded([alice], await deal(alice, code, { notary, outputs: [{ data: "hush" }] }));
  expect(await outcome(alice, await deal(alice, code, { references: [secret] }))).toBe("signed");
  const named = { names: ["spy.Spy"] };
  const spyCode = await install(
    [bob],
    await codeZip(jsContract("throw new Error(tx.references[0].data)", named), named),
  );
  const { key } = bob.party;
  const spy = buildTransaction(
    {
      references: [secret],
      outputs: [{ contract: "spy.Spy", data: null, participants: [key] }],
      commands: [{ contract: "spy.Spy", name: "Read", signers: [key] }],
    },
    bob.access.network,
    [code, spyCode],
  );
  const { refusal } = await askCareful(bob, addSignatures(spy, await bob.access.sign(spy)));
  expect(refusal).toMatchObject({
    code: "TRANSACTION_NOT_FOUND",
    message: expect.not.stringContaining("hush"),
  });
});

test("a validating notary that is asked directly gives no signature that would count as consent", async () => {
  const spend = await deal(alice, code, {
    inputs: await issue("Careful"),
    signers: [notaryKey(alice, "Careful")],
  });
  expect(await askCareful(alice, spend)).toMatchObject({
    signatures: [],
    refusal: { code: "MISSING_SIGNATURE" },
  });
});

test("a non-validating notary stores no state data", async () => {
  const data = "a secret between the parties";
  const holdsSecret = async ({ access }) => {
    const tables = await access.sql("SELECT tablename FROM pg_tables WHERE schemaname = current_schema()");
    const rows = [];
    for (const { tablename } of tables)
      rows.push(await access.sql(`SELECT whole::text FROM "${tablename}" AS whole`));
    return [data, Buffer.from(data).toString("hex")].some((form) => JSON.stringify(rows).includes(form));
  };
  for (const name of ["Blind", "Careful"]) {
    const inputs = await issue(name, { outputs: [{ data }] });
    await recorded([alice], await deal(alice, code, { inputs, outputs: [{ data }] }));
  }
  expect([await holdsSecret(blind), await holdsSecret(careful)]).toEqual([false, true]);
});

test("the audit pages through commits, newest first, and only on a notary", async () => {
  const { commits } = await blind.client.listNotaryCommits();
  const first = await blind.client.listNotaryCommits({ limit: 2 });
  const rest = await blind.client.listNotaryCommits({ after: first.next });
  expect([[...first.commits, ...rest.commits], rest.next]).toEqual([commits, null]);
  expect(commits.map(({ time }) => time)).toEqual(
    commits
      .map(({ time }) => time)
      .sort()
      .reverse(),
  );
  const requestedBy = bob.party.name;
  expect((await blind.client.listNotaryCommits({ requestedBy })).commits).toEqual(
    commits.filter((commit) => commit.requestedBy === requestedBy),
  );
  await expect(alice.client.listNotaryCommits()).rejects.toMatchObject({ code: "NOT_A_NOTARY" });
  await expect(blind.client.findNotarySpends(["x"])).rejects.toMatchObject({ code: "REF_INVALID" });
});

describe("replacing states", () => {
  const unspent = async ({ access }, refs) =>
    (await access.queryVault({ refs })).map(({ ref }) => ref).sort();
  const shared = () => ({ participants: [alice.party.key, bob.party.key] });

  test("a notary change moves a shared state with its encumbrance, for both participants", async () => {
    const old = await issue("Blind", {
      outputs: [
        { ...shared(), encumbrance: 1 },
        { ...shared(), encumbrance: 0 },
      ],
    });
    const { states } = await alice.run("indenture.ChangeNotary", { states: [old[0].ref], notary: "Careful" });
    for (const node of [alice, bob])
      expect(await unspent(node, [...old.map(({ ref }) => ref), ...states])).toEqual(states);
    const inputs = await bob.access.states(states);
    expect(inputs.map(({ state }) => state.notary)).toEqual(Array(2).fill(notaryKey(bob, "Careful")));
    expect(await blind.client.findNotarySpends(old.map(({ ref }) => ref))).toHaveLength(2);
    const back = await bob.run("indenture.ChangeNotary", { states, notary: "Blind" });
    expect(await unspent(alice, [...states, ...back.states])).toEqual(back.states);
    await expect(
      bob.run("indenture.ChangeNotary", { states: back.states, notary: "Alice" }),
    ).rejects.toMatchObject({ code: "UNKNOWN_NOTARY" });
  });

  test("a notary change is refused to one who takes part in no state of a cycle", async () => {
    const change = async (second) => {
      const outputs = [{ encumbrance: 1 }, { encumbrance: 0, participants: [second.party.key] }];
      const [{ ref }] = await issue("Blind", { outputs });
      return bob.run("indenture.ChangeNotary", { states: [ref], notary: "Careful" });
    };
    await expect(change(alice)).rejects.toMatchObject({ code: "PROPOSAL_REFUSED" });
    expect((await change(bob)).states).toHaveLength(2);
  });

  test("an upgrade is refused until the other participant has authorised that code", async () => {
    const version = async (options) =>
      install([alice, bob], await signAttachment(await codeZip(jsContract(""), options), [party("vendor")]));
    const declarations = {
      [CONTRACT]: {
        types: {},
        states: {},
        commands: {},
        tables: [],
        predecessors: [{ contract: CONTRACT, states: {} }],
      },
    };
    const [first, second] = [await version({}), await version({ version: 2, declarations })];
    const outputs = [{ ...shared(), constraint: { kind: "hash", attachment: first.id } }];
    const [{ ref }] = await recorded(
      [alice, bob],
      await deal(alice, first, { outputs, notary: notaryKey(alice, "Careful") }),
    );
    const args = { states: [ref], code: second.id };
    const refused = () =>
      expect(alice.run("indenture.UpgradeContract", args)).rejects.toMatchObject({
        code: "UPGRADE_NOT_AUTHORISED",
      });
    await refused();
    await bob.run("indenture.AuthoriseUpgrade", { ...args, code: first.id });
    await refused();
    await bob.run("indenture.AuthoriseUpgrade", args);
    await bob.run("indenture.WithdrawUpgrade", { states: [ref] });
    await refused();
    await bob.run("indenture.AuthoriseUpgrade", args);
    const { states } = await alice.run("indenture.UpgradeContract", args);
    for (const node of [alice, bob]) expect(await unspent(node, [ref, ...states])).toEqual(states);
    expect((await bob.access.states(states))[0].state.constraint).toEqual({
      kind: "hash",
      attachment: second.id,
    });
    await network.settled();
    for (const node of [alice, bob]) expect(await leftoversOf(node)).toEqual({});
  });
});

describe("a custom class", () => {
  const SOURCE = `
    export const faults = { afterCommit: 0 };
    export class Picky {
      constructor({ provider }) {
        this.provider = {
          async commit(request) {
            const refusal = await provider.commit(request);
            if (request.inputs.length === 2 && faults.afterCommit++ === 0) throw new Error("a private fault");
            return refusal;
          },
          isCommitted: (id) => provider.isCommitted(id),
          spendsOf: (refs) => provider.spendsOf(refs),
          commits: (query) => provider.commits(query),
        };
      }
      check({ requestedBy, references, inputs }) {
        if (inputs.length === 3) return { code: "UNSUPPORTED_VERSION", message: "Too new." };
        if (references.length > 0) return false;
        if (requestedBy.includes("Bob")) return { code: "NOT_A_CUSTOMER", message: "Bob has not paid." };
      }
    }
    export class Failing { start() { throw new Error("no licence"); } }
    export class Partial { provider = { commit() {} }; }`;
  let config;
  const startWith = (reference) => {
    const file = join(blind.folder, "node.yaml");
    config ??= readFileSync(file, "utf8");
    writeFileSync(join(blind.folder, "custom.mjs"), SOURCE);
    writeFileSync(file, config.replace("validating: false", `validating: false\n  class: "${reference}"`));
    return blind.start();
  };

  test("a notary that is down is unavailable, and nothing is recorded", async () => {
    await blind.stop();
    const spend = await deal(alice, code, { inputs: await issue("Blind") });
    expect(await submit(alice, spend)).toMatchObject({ verdict: "undecided", code: "NOTARY_UNAVAILABLE" });
    await expect(alice.client.getTransaction(spend.id)).rejects.toMatchObject({
      code: "TRANSACTION_NOT_FOUND",
    });
  });

  test.each([
    ["./custom.mjs#Failing", /no licence/],
    ["./custom.mjs#Absent", /exports no class "Absent"/],
    ["./custom.mjs#Partial", /no method "isCommitted"/],
    ["./absent.mjs#Picky", /absent\.mjs/],
    ["./custom.mjs", /a file and a class/],
  ])("%s stops the node with the reason", async (reference, reason) => {
    await expect(startWith(reference)).rejects.toThrow(reason);
  });

  test("adds refusals, which do not reach a request that is committed", async () => {
    await startWith("./custom.mjs#Picky");
    const spend = await deal(bob, code, { inputs: await issue("Blind") });
    await expect(bob.access.notarise(spend)).rejects.toMatchObject({
      code: "NOT_A_CUSTOMER",
      message: "Bob has not paid.",
    });
    expect([await outcome(alice, spend), await outcome(bob, spend)]).toEqual(["signed", "signed"]);
  });

  test("that cannot tell leaves the transaction undecided", async () => {
    const spend = await deal(alice, code, { inputs: await issue("Blind", { outputs: [{}, {}, {}] }) });
    expect(await submit(alice, spend)).toMatchObject({ verdict: "undecided", code: "UNSUPPORTED_VERSION" });
  });

  test("does not approve by returning false", async () => {
    expect(await outcome(alice, await deal(alice, code, { references: await issue("Blind") }))).toBe(
      "NOTARY_UNAVAILABLE",
    );
  });

  test("wraps the provider, whose fault after a commit is no refusal", async () => {
    const spend = await deal(alice, code, { inputs: await issue("Blind", { outputs: [{}, {}] }) });
    const failure = await alice.access.notarise(spend).catch((error) => error);
    expect(failure).toMatchObject({
      code: "NOTARY_UNAVAILABLE",
      message: expect.not.stringContaining("private"),
    });
    expect(await outcome(alice, spend)).toBe("signed");
  });
});
