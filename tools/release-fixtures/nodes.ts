/** The three nodes that are recorded, each as a user would run it: its own database, and mutual TLS. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { mock } from "node:test";
import { stringify } from "yaml";
import { backUpNode } from "../../node/backup/backup.ts";
import { bootstrap } from "../../node/bootstrap/bootstrap.ts";
import { type LaunchedNode, launchNode } from "../../node/launch-node.ts";
import { hashPassword } from "../../node/rpc/security/passwords.ts";
import type { Teardown } from "../../node/teardown.ts";
import { packagePath } from "../../runtime/package-root.ts";
import { type Client, connect } from "../../sdk/client/index.ts";
import { developmentConfig } from "../../testing/loopback-nodes.ts";
import { scratchFolder } from "../../testing/scratch-folder.ts";
import { ask, LOGIN, type Question } from "./questions.ts";

/** Certificates start at their issue, and a test machine's clock may be well behind the recorder's. */
const BACKDATE_MS = 3 * 365 * 86_400_000;
/** A shipped app by its name, which an upgrade replaces, and one by its path, which stays as it was built. */
const APPS = ["finance", packagePath("dist/apps/iou")];
const ROLES = { Alice: { apps: APPS }, Bob: { apps: APPS }, Notary: { notary: { validating: false } } };

/** A running node. */
export interface RecordedNode extends Pick<LaunchedNode, "services"> {
  readonly client: Client;
  /** Asks the questions, stops the node and backs it up. Gives what a later release must find in that backup. */
  freeze(questions: readonly Question[]): Promise<object>;
}

/** Bootstraps and starts them. Their backups go into `output`. */
export async function startNodes(
  output: string,
  teardown: Teardown,
): Promise<Record<"alice" | "bob" | "notary", RecordedNode>> {
  const network = scratchFolder("release", teardown);
  const passwordHash = await hashPassword(LOGIN.password);
  const rpcUsers = [{ username: LOGIN.username, passwordHash, permissions: ["ALL"] }];
  for (const [name, role] of Object.entries(ROLES)) {
    const config = await developmentConfig(name, LOGIN, { devMode: false, rpcUsers, ...role });
    writeFileSync(join(network, `${name.toLowerCase()}_node.yaml`), stringify(config));
  }
  const { now } = Date;
  mock.method(Date, "now", () => now() - BACKDATE_MS);
  await bootstrap(network).finally(() => mock.restoreAll());
  const start = (name: string): Promise<RecordedNode> =>
    startNode(join(network, name), join(output, `${name}.tar.gz`), teardown);
  return { notary: await start("notary"), alice: await start("alice"), bob: await start("bob") };
}

async function startNode(folder: string, backup: string, teardown: Teardown): Promise<RecordedNode> {
  const { url, services, stop } = await launchNode(folder, { logTo: { write: () => {} } });
  teardown.add(stop);
  const client = await connect({ url, ...LOGIN });
  teardown.add(() => client.close());
  async function freeze(questions: readonly Question[]): Promise<object> {
    const answers = [];
    for (const question of questions) answers.push({ ...question, answer: await ask(url, question) });
    const attachments = (await client.queryAttachments()).attachments.map(({ id }) => id);
    const suspended = (await client.listFlows({ status: "running" })).flows.map(({ id, flow }) => ({
      id,
      flow,
    }));
    await stop();
    await backUpNode(folder, backup);
    return { attachments, suspended, answers };
  }
  return { services, client, freeze };
}
