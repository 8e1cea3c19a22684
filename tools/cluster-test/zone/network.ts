import { randomUUID } from "node:crypto";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { bootstrap } from "../../../node/bootstrap/bootstrap.ts";
import { NETWORK_LAYOUT } from "../../../node/bootstrap/layout.ts";
import { LAYOUT } from "../../../node/folder/layout.ts";
import type { Teardown } from "../../../node/teardown.ts";
import { type Client, connect } from "../../../sdk/client/client.ts";
import { developmentConfig, freeAddress } from "../../../testing/loopback-nodes.ts";
import { NodeProcess } from "../../crash-test/node-process.ts";
import { runFlow } from "../../crash-test/payments.ts";
import { PATIENCE_MS } from "../../crash-test/until.ts";
import { Command } from "./command.ts";

/** Left off the first whitelist, so that an update can add it. */
export const LATE_CONTRACT = "finance.CommercialPaper";
const LOGIN = { username: "zone", password: randomUUID() };

/** A zone and its nodes, as processes, by their organisations. */
export class ZoneNetwork {
  readonly folder: string;
  readonly #running: Teardown;
  readonly #nodes = new Map<string, NodeProcess>();
  #address = "";

  constructor(folder: string, running: Teardown) {
    this.folder = folder;
    this.#running = running;
  }

  get url(): string {
    return `http://${this.#address}`;
  }

  /** Bootstraps Alice, Bob and Notary, who therefore hold each other's info files, and starts them with the zone. */
  async found(): Promise<Command> {
    this.#address = await freeAddress();
    await this.describe("Alice", { apps: ["finance"] });
    await this.describe("Bob", { apps: ["finance"] });
    await this.describe("Notary", { notary: { validating: false } });
    const exclusions = join(this.folder, NETWORK_LAYOUT.exclusions);
    writeFileSync(exclusions, LATE_CONTRACT);
    await bootstrap(this.folder);
    rmSync(exclusions);
    const zone = await this.startZone();
    await Promise.all(["Alice", "Bob", "Notary"].map((each) => this.node(each).start()));
    return zone;
  }

  /** Makes a folder with only a `node.yaml`. */
  async describe(organisation: string, role: object): Promise<void> {
    const folder = join(this.folder, organisation);
    const config = await developmentConfig(organisation, LOGIN, { zone: { url: this.url }, ...role });
    mkdirSync(folder);
    writeFileSync(join(folder, LAYOUT.config), stringify(config));
  }

  node(organisation: string): NodeProcess {
    const known = this.#nodes.get(organisation);
    if (known !== undefined) return known;
    const node = new NodeProcess(join(this.folder, organisation), LOGIN);
    this.#nodes.set(organisation, node);
    this.#running.add(() => node.stop());
    return node;
  }

  async ask<T>(organisation: string, question: (client: Client) => Promise<T>): Promise<T> {
    const client = await connect({ url: this.node(organisation).url ?? "", ...LOGIN });
    try {
      return await question(client);
    } finally {
      client.close();
    }
  }

  /** Runs a flow of the finance app, and gives its transaction's id. */
  run(organisation: string, flow: string, args: object): Promise<string> {
    const start = { flow: `finance.${flow}`, args, clientId: randomUUID() };
    return runFlow(this.node(organisation), start, AbortSignal.timeout(PATIENCE_MS));
  }

  command(...args: string[]): Command {
    const command = new Command(...args);
    this.#running.add(() => command.stop());
    return command;
  }

  register(organisation: string): Command {
    const root = join(this.folder, "Alice", LAYOUT.networkRoot);
    return this.command("node", "register", join(this.folder, organisation), "--root", root);
  }

  async startZone(): Promise<Command> {
    const zone = this.command("zone", "start", this.folder, "--address", this.#address, "--poll", "1");
    await zone.says(/is ready/);
    return zone;
  }
}
