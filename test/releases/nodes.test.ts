import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { parseDocument } from "yaml";
import { LAYOUT } from "../../node/folder/layout.ts";
import { readFolder } from "../../node/folder/read-folder.ts";
import { restoreNode, startNode } from "../../node/index.ts";
import { Teardown } from "../../node/teardown.ts";
import { connect } from "../../sdk/client/index.ts";
import { freeAddress } from "../../testing/loopback-nodes.ts";
import { scratchDatabases } from "../../testing/scratch-databases.ts";
import { scratchFolder } from "../../testing/scratch-folder.ts";
import { releaseFolders } from "../../tools/release-fixtures/checksums.ts";
import { ask, LOGIN } from "../../tools/release-fixtures/questions.ts";
import { databaseServer } from "../kit/database.ts";

/** Another program may have the recorded ports. As an operator would, hand each node's new info to its peers. */
async function moveToFreePorts(folders) {
  for (const folder of folders) {
    const config = parseDocument(readFileSync(join(folder, LAYOUT.config), "utf8"));
    config.set("p2pAddress", await freeAddress());
    writeFileSync(join(folder, LAYOUT.config), String(config));
    const { blob } = readFolder(folder).nodeInfo;
    for (const peer of folders.filter((other) => other !== folder))
      writeFileSync(join(peer, LAYOUT.nodeInfos, `moved-${basename(folder)}`), blob);
  }
}

async function centsOf({ client }) {
  const { states } = await client.queryVault({ contracts: ["finance.Cash"], relevancy: "relevant" });
  return states.reduce((sum, { quantity }) => sum + quantity, 0);
}

// The tests run in order: no state can be spent until one of them starts the notary.
describe.each(releaseFolders().map((folder) => [basename(folder), folder]))(
  "the nodes of release %s",
  (_, release) => {
    const expected = JSON.parse(readFileSync(join(release, "expected.json"), "utf8"));
    const names = Object.keys(expected.nodes);
    const teardown = new Teardown();
    const nodes = {};
    let network;

    async function start(name) {
      const { url, stop } = await startNode(join(network, name));
      teardown.add(stop);
      const client = await connect({ url, ...LOGIN });
      teardown.add(() => client.close());
      nodes[name] = { url, client };
    }

    async function expectWhole(name) {
      const { url, client } = nodes[name];
      const { answers, attachments, suspended } = expected.nodes[name];
      for (const { answer, ...question } of answers)
        expect(await ask(url, question), question.path).toMatchObject(answer);
      // The client checks the bytes against the id.
      for (const id of attachments) await client.openAttachment(id);
      for (const run of suspended)
        expect(await client.getFlow(run.id)).toMatchObject({ ...run, status: "running" });
    }

    beforeAll(async () => {
      network = scratchFolder("release", teardown);
      const createDatabase = scratchDatabases(databaseServer(), teardown);
      for (const name of names) {
        const { connectionString: database } = await createDatabase();
        await restoreNode(join(release, "nodes", `${name}.tar.gz`), join(network, name), { database });
      }
      await moveToFreePorts(names.map((name) => join(network, name)));
    });
    afterAll(() => teardown.run());

    test("each party has its states, history, attachments, keys and flows", async () => {
      // Bob first: once Alice is up, her outbox brings him a proposal, and he fetches its history.
      for (const name of ["bob", "alice"]) {
        await start(name);
        await expectWhole(name);
      }
    });

    test("a feed goes on from its old cursor", async () => {
      const { cursor, transactions } = expected.feed;
      const seen = [];
      for await (const { transactionId } of nodes.alice.client.trackVault({ cursor }))
        if (seen.push(transactionId) === transactions.length) break;
      expect(seen).toEqual(transactions);
    });

    test("the notary knows what was spent, and refuses it again", async () => {
      await start("notary");
      await expectWhole("notary");
      const verdict = await nodes.alice.client.recordTransaction(
        readFileSync(join(release, "double-spend.bin")),
      );
      expect(verdict).toMatchObject({ verdict: "invalid", code: "DOUBLE_SPEND" });
      const { refusals } = await nodes.notary.client.listNotaryRefusals();
      expect(refusals).toMatchObject([{ transactionId: verdict.id, code: "DOUBLE_SPEND" }]);
    });

    test("the flows that were half way complete, and each pays once", async () => {
      for (const name of ["alice", "bob"]) {
        expect(expected.nodes[name].suspended).not.toEqual([]);
        for (const { id } of expected.nodes[name].suspended) {
          let last;
          for await (const run of nodes[name].client.trackFlow(id)) last = run;
          expect([last.status, last.error]).toEqual(["completed", undefined]);
        }
      }
      expect({ alice: await centsOf(nodes.alice), bob: await centsOf(nodes.bob) }).toEqual(
        expected.centsAfterwards,
      );
    });

    test("old coins can be spent, with one that is held under a fresh key", async () => {
      const { alice, bob } = expected.centsAfterwards;
      const run = await nodes.bob.client.runFlow("finance.CashPay", {
        amount: `${bob / 100} USD`,
        recipient: "Alice",
      });
      expect([run.status, run.error]).toEqual(["completed", undefined]);
      expect(await centsOf(nodes.alice)).toBe(alice + bob);
    });
  },
);
