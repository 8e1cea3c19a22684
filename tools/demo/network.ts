/** The demo's second part: three nodes, each a process with its own database. */

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { codeOf } from "../../runtime/errors.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import { type Client, connect } from "../../sdk/client/index.ts";
import { developmentConfig } from "../../testing/loopback-nodes.ts";
import type { Commands } from "./commands.ts";
import { memoryOfTree } from "./memory.ts";

interface Cash {
  readonly amount: { readonly quantity: number; readonly currency: string };
}

const APPS = ["finance", "documents"];
const NODES = {
  alice: { myLegalName: "O=Alice, L=London, C=GB", apps: APPS },
  bob: { myLegalName: "O=Bob, L=Paris, C=FR", apps: APPS },
  notary: { myLegalName: "O=Notary, L=Zurich, C=CH", notary: { validating: false } },
};

/** Throws unless Bob ends up with the cash and the document. */
export async function demonstrateNetwork(commands: Commands): Promise<void> {
  console.log("\n4. Make a network of Alice, Bob and a notary, and start it\n");
  await writeConfigs(commands);
  await commands.run("bootstrap", "network");
  const startMs = performance.now();
  const { pid, output } = await commands.serve(["network", "start", "network"], /nodes are ready/);
  console.log(`  Ready in ${((performance.now() - startMs) / 1000).toFixed(1)} s, with three new databases.`);
  const clientOf = (node: string): Promise<Client> =>
    connect({
      url: new RegExp(`^\\[${node}\\].* ready at (\\S+)`, "m").exec(output)?.[1] ?? "",
      ...commands.login,
    });
  const [alice, bob] = await Promise.all([clientOf("alice"), clientOf("bob")]);

  console.log("\n5. Alice pays Bob, and sends him a document that he has never seen\n");
  await pay(alice, bob);
  await sendDocument(commands, alice, bob);
  const memory = memoryOfTree(pid);
  const inMib = (bytes: number): string => `${Math.round(bytes / MIB)} MiB`;
  console.log(
    memory === undefined
      ? "\n  The network's memory cannot be measured on this system."
      : `\n  The nodes and their databases take ${inMib(memory.pssBytes)} (PSS). The RSS of their ${memory.processes} processes sums to ${inMib(memory.rssBytes)}.`,
  );
}

async function writeConfigs({ folder, login }: Commands): Promise<void> {
  mkdirSync(join(folder, "network"));
  for (const [name, own] of Object.entries(NODES)) {
    const config = await developmentConfig(name, login, own);
    writeFileSync(join(folder, "network", `${name}_node.yaml`), stringify(config));
  }
}

async function runFlow(alice: Client, flow: string, args: object): Promise<void> {
  const { status, error } = await alice.runFlow(flow, args);
  console.log(`  Alice runs ${flow} ${JSON.stringify(args)}: ${status}`);
  if (status !== "completed") throw new Error(`${error?.code}: ${error?.message}`);
}

async function pay(alice: Client, bob: Client): Promise<void> {
  await runFlow(alice, "finance.CashIssue", { amount: "100 USD" });
  await runFlow(alice, "finance.CashPay", { amount: "30 USD", recipient: "Bob" });
  const [kept, paid] = await Promise.all([dollarsOf(alice), dollarsOf(bob)]);
  console.log(`  Bob has verified the payment and its history. He holds ${paid} USD, and Alice ${kept} USD.`);
  if (kept !== 70 || paid !== 30) throw new Error("The balances are wrong.");
}

async function dollarsOf(node: Client): Promise<number> {
  const { states } = await node.queryVault<Cash>({ contracts: ["finance.Cash"], relevancy: "relevant" });
  return states.reduce((cents, { data }) => cents + data.amount.quantity, 0) / 100;
}

async function sendDocument(commands: Commands, alice: Client, bob: Client): Promise<void> {
  const { id } = await alice.uploadAttachment(readFileSync(join(commands.folder, "list.zip")));
  const before = await bob.openAttachment(id).catch(codeOf);
  if (before !== "ATTACHMENT_NOT_FOUND") throw new Error("Bob should not have the document yet.");
  await runFlow(alice, "documents.Send", { document: id, recipients: ["Bob"] });
  // The client checks the bytes against the id.
  const { length } = await bob.openAttachment(id);
  console.log(`  Bob has fetched the document from Alice (${length} bytes), and verified the notice of it.`);
}
