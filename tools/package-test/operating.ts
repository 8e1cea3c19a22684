/** What the operator of a node does. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseDocument } from "yaml";
import { DATA } from "../../node/database/embedded/data-folder.ts";
import { LAYOUT } from "../../node/folder/layout.ts";
import { type Client, connect } from "../../sdk/client/index.ts";
import { completeFlow } from "../../testing/complete-flow.ts";
import { freeAddress } from "../../testing/loopback-nodes.ts";
import { expectSame } from "../crash-test/suite.ts";
import { whileServing } from "./terminal.ts";
import { indenture, LOGIN, type User } from "./user.ts";

/** Makes and starts a node, whose PostgreSQL must be in a folder that matches `postgres`. */
export async function runNode(user: User, postgres: RegExp): Promise<string> {
  await indenture(user, "node", "init", "ledger", "--port", "0");
  const command = [...user.install.command, "node", "start", "ledger"];
  await whileServing(user, command, / is ready at \S+\n/, async (output) => {
    const url = / is ready at (\S+)/.exec(output)?.[1] ?? "";
    await expectPage(`${url}/v1/health`, /./);
    await expectPage(`${url}/console/`, /<script type="module" src="app\.js">/);
    await expectPage(`${url}/console/app.js`, /^preact \d[\s\S]+Permission is hereby granted/m);
    await completeFlow(await connect({ url, ...LOGIN }), "finance.CashIssue", { amount: "100 USD" });
  });
  // The server records how it was started.
  const [program = ""] = readFileSync(
    join(user.folder, "ledger", LAYOUT.database, DATA, "postmaster.opts"),
    "utf8",
  ).split(' "');
  if (!postgres.test(program)) throw new Error(`The database was ${program}, and not ${postgres}.`);
  return program;
}

/** Runs the two nodes of a new project, with the finance app beside the project's own. */
export async function runNetwork(user: User, project: string): Promise<string> {
  const network = join(project, "network");
  await moveToFreePorts(join(user.folder, network));
  await indenture(user, "bootstrap", network);
  const command = [...user.install.command, "network", "start", network];
  return whileServing(user, command, /nodes are ready/, async (output) => {
    const clientOf = (node: string): Promise<Client> =>
      connect({ url: new RegExp(`^\\[${node}\\].* ready at (\\S+)`, "m").exec(output)?.[1] ?? "", ...LOGIN });
    const [shop, alice] = await Promise.all([clientOf("shop"), clientOf("alice")]);
    await completeFlow(shop, "demo.IssueVoucher", { owner: "Alice", points: 5 });
    await completeFlow(shop, "finance.CashIssue", { amount: "100 USD" });
    await completeFlow(shop, "finance.CashPay", { amount: "30 USD", recipient: "Alice" });
    const { states } = await alice.queryVault({ relevancy: "relevant" });
    return expectSame(
      "states of Alice's",
      states.map(({ contract }) => contract),
      ["demo.Voucher", "finance.Cash"],
    );
  });
}

async function moveToFreePorts(network: string): Promise<void> {
  for (const name of ["shop", "alice"]) {
    const file = join(network, `${name}_node.yaml`);
    const config = parseDocument(readFileSync(file, "utf8"));
    config.set("p2pAddress", await freeAddress());
    config.set("rpcAddress", "127.0.0.1:0");
    config.addIn(["apps"], "finance");
    writeFileSync(file, config.toString());
  }
}

async function expectPage(url: string, expected: RegExp): Promise<void> {
  const response = await fetch(url);
  if (!expected.test(await response.text()) || !response.ok)
    throw new Error(`${url} gave ${response.status}, and should give 200 with ${expected}.`);
}
