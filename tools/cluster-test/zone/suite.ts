/** While Alice pays, Carol joins and follows two updates, Bob misses one, and the zone goes down and revokes Bob. */

import { deepStrictEqual, match, ok, strictEqual } from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Teardown } from "../../../node/teardown.ts";
import { approveRequest, rejectRequest, revokeNode } from "../../../node/zone/server/operator.ts";
import { announceUpdate, updateStatus } from "../../../node/zone/server/updates.ts";
import type { Hash } from "../../../runtime/crypto/hash.ts";
import { messageOf } from "../../../runtime/errors.ts";
import type { Peer } from "../../../sdk/client/methods/peers.ts";
import { legalNameOf } from "../../../testing/loopback-nodes.ts";
import type { Check, Trial } from "../../crash-test/suite.ts";
import { eventually } from "../../crash-test/until.ts";
import type { Command } from "./command.ts";
import { Load } from "./load.ts";
import { LATE_CONTRACT, ZoneNetwork } from "./network.ts";

/** From an announcement to its switch: time for several polls on a busy machine. */
const NOTICE_MS = 15_000;
const WAITING = /Request (\w+) waits/;
const FOLLOWERS = ["Alice", "Carol", "Notary"];

/** The checks follow one story, so each needs those before it. */
export async function* zoneSuite({ folder }: Trial): AsyncGenerator<Check> {
  const running = new Teardown();
  const network = new ZoneNetwork(folder, running);
  try {
    const zone = await network.found();
    for (const amount of ["9000 USD", "9000 USD", "9000 USD", "5 GBP"])
      await network.run("Alice", "CashIssue", { amount });
    const load = new Load(network);
    running.add(() => load.stop());
    const paid: string[] = [];
    yield { name: "a rejected request gets 403", run: () => reject(network) };
    yield { name: "a new node joins through the doorman and is paid", run: () => admit(network, paid) };
    load.recipient = "Carol";
    yield { name: "nodes that accept an update switch as they run", run: () => update(network, paid) };
    yield { name: "one that did not accept stops until it does", run: () => catchUp(network) };
    yield { name: "a revoked node is disconnected and refused", run: () => revoke(network, paid) };
    yield { name: "nodes switch and start while the zone is down", run: () => outage(network, zone, paid) };
    yield { name: "every payment meanwhile completed exactly once", run: () => load.check(paid) };
  } finally {
    await running.run();
  }
}

async function statusOf(network: ZoneNetwork, id: string): Promise<number> {
  const response = await fetch(`${network.url}/certificate/${id}`);
  await response.arrayBuffer();
  return response.status;
}

async function reject(network: ZoneNetwork): Promise<string> {
  await network.describe("Stranger", {});
  const registration = network.register("Stranger");
  const id = await registration.says(WAITING);
  await rejectRequest(network.folder, id, "Not a member");
  strictEqual(await statusOf(network, id), 403);
  return registration.says(/REGISTRATION_REJECTED(?=.*Not a member)/);
}

async function admit(network: ZoneNetwork, paid: string[]): Promise<string> {
  await network.describe("Carol", { apps: ["finance"] });
  const first = network.register("Carol");
  const id = await first.says(WAITING);
  await first.stop();
  const second = network.register("Carol");
  strictEqual(await second.says(WAITING), id);
  strictEqual(await statusOf(network, id), 204);
  await approveRequest(network.folder, id);
  await second.says(/has joined/);
  await network.node("Carol").start();
  for (const each of FOLLOWERS)
    await eventually(`${each} to know 4 parties`, () =>
      network.ask(each, async (client) => (await client.listParties()).length === 4),
    );
  paid.push(await network.run("Alice", "CashPay", { amount: "5 GBP", recipient: legalNameOf("Carol") }));
  return "204, an interrupted registration resumed, then approved";
}

/** Announces an update, and waits until the followers have fetched it. */
async function announce(network: ZoneNetwork, yaml: string): Promise<Hash> {
  const parameters = join(network.folder, "update.yaml");
  writeFileSync(parameters, yaml);
  const { update } = await announceUpdate(network.folder, {
    parameters,
    switchAt: Date.now() + NOTICE_MS,
    description: "A test",
  });
  ok(update);
  for (const each of FOLLOWERS)
    await eventually(`${each} to see the update`, () =>
      network.ask(each, async (client) => (await client.parametersUpdate()) !== null),
    );
  return update.parameters;
}

async function awaitSwitch(network: ZoneNetwork, hash: Hash): Promise<void> {
  for (const each of FOLLOWERS)
    await eventually(`${each} to switch`, () =>
      network.ask(each, async (client) => (await client.networkParameters()).hash === hash),
    );
}

async function awaitAcceptances(network: ZoneNetwork): Promise<void> {
  await eventually("the zone to hear of the acceptances", async () => {
    const { update } = await updateStatus(network.folder);
    ok(update, "The zone switched before it heard of every acceptance.");
    return FOLLOWERS.every((each) => update.accepted.includes(legalNameOf(each)));
  });
}

async function update(network: ZoneNetwork, paid: string[]): Promise<string> {
  const hash = await announce(network, "maxGas: 2000000000");
  for (const each of FOLLOWERS) {
    await network.ask(each, async (client) => {
      const seen = await client.parametersUpdate();
      deepStrictEqual([seen?.accepted, seen?.changes], [false, ["maxGas"]]);
      ok((await client.acceptParametersUpdate(hash)).accepted);
    });
  }
  await awaitAcceptances(network);
  await awaitSwitch(network, hash);
  const [old = ""] = paid;
  const id = await network.run("Carol", "CashPay", { amount: "2 GBP", recipient: legalNameOf("Alice") });
  paid.push(id);
  await network.ask("Carol", async (client) => {
    const [before, after] = [await client.getTransaction(old), await client.getTransaction(id)];
    ok(before.parameters !== hash && after.parameters === hash);
    ok(after.inputs.some((ref) => ref.startsWith(old)));
    strictEqual((await client.transactionVerdict(old)).verdict, "valid");
  });
  return "Carol spent a coin of epoch 1 in epoch 2, and its transaction still verifies";
}

async function catchUp(network: ZoneNetwork): Promise<string> {
  const bob = network.node("Bob");
  const isDown = (): Promise<boolean> =>
    fetch(`${bob.url}/v1/health`).then(
      () => false,
      () => true,
    );
  await eventually("Bob to stop", isDown);
  await bob.stop();
  const refusal = await bob.start().catch(messageOf);
  match(refusal, /PARAMETERS_NOT_ACCEPTED/);
  const { parameters } = await updateStatus(network.folder);
  await network
    .command("node", "accept-parameters", join(network.folder, "Bob"), parameters)
    .says(/Accepted/);
  await bob.start();
  strictEqual((await network.ask("Bob", (client) => client.networkParameters())).hash, parameters);
  return "PARAMETERS_NOT_ACCEPTED, then epoch 2";
}

async function revoke(network: ZoneNetwork, paid: string[]): Promise<string> {
  const peer = async (of: string, other: string): Promise<Peer | undefined> =>
    (await network.ask(of, (client) => client.listPeers())).find(({ name }) => name === legalNameOf(other));
  await network.run("Bob", "CashIssue", { amount: "3 CHF" });
  const args = { amount: "1 CHF", recipient: legalNameOf("Alice") };
  paid.push(await network.run("Bob", "CashPay", args));
  strictEqual((await peer("Notary", "Bob"))?.inboundConnections, 1);
  await revokeNode(network.folder, legalNameOf("Bob"));
  // Bob is still a peer of both, by his file in their node-infos.
  for (const each of ["Alice", "Notary"])
    await eventually(
      `${each} to disconnect Bob`,
      async () => (await peer(each, "Bob"))?.inboundConnections === 0,
    );
  ok((await network.node("Bob").post("/v1/flows", { flow: "finance.CashPay", args })).ok);
  await eventually("Carol to forget Bob", async () => (await peer("Carol", "Bob")) === undefined);
  await eventually("Bob to be refused", async () => (await peer("Bob", "Notary"))?.state === "unreachable");
  return "by nodes that hold his info file; the last check shows that his next payment was not notarised";
}

async function outage(network: ZoneNetwork, zone: Command, paid: string[]): Promise<string> {
  const hash = await announce(network, "whitelist: [finance]");
  await awaitAcceptances(network);
  await zone.stop();
  await network.node("Carol").stop();
  await network.node("Carol").start();
  await awaitSwitch(network, hash);
  const { parameters } = await network.ask("Carol", (client) => client.networkParameters());
  ok(LATE_CONTRACT in parameters.whitelist);
  paid.push(await network.run("Carol", "CashPay", { amount: "1 GBP", recipient: legalNameOf("Alice") }));
  return `Carol restarted from her copy and paid in epoch ${parameters.epoch}, which needed no operator`;
}
