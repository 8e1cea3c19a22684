import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import type { ClientConfig } from "pg";
import { stringify } from "yaml";
import type { Definition } from "../node/apps/definitions.ts";
import { bootstrap } from "../node/bootstrap/bootstrap.ts";
import { startEmbedded } from "../node/database/embedded/server.ts";
import { MemoryNetwork, type NetworkFaults } from "../node/messaging/memory-transport.ts";
import { Teardown } from "../node/teardown.ts";
import { IndentureError, itemAt, quoted } from "../runtime/errors.ts";
import { builtApps } from "./built-apps.ts";
import { developmentConfig, freeAddress } from "./loopback-nodes.ts";
import { scratchDatabases } from "./scratch-databases.ts";
import { scratchFolder } from "./scratch-folder.ts";
import { InProcessNode, type TestNode } from "./test-node.ts";

/** One node. What it leaves out, it takes from the network. */
export interface TestNodeOptions {
  /** A legal name, or just its organisation. */
  readonly name: string;
  readonly notary?: { readonly validating: boolean };
  readonly apps?: readonly string[];
  readonly flows?: readonly Definition[];
  /** Further keys of its `node.yaml`. */
  readonly config?: Readonly<Record<string, unknown>>;
}

/** What `testNetwork` takes. */
export interface TestNetworkOptions {
  /** Unless one of them is a notary, a non-validating one called `Notary` is added. */
  readonly nodes: readonly (string | TestNodeOptions)[];
  /** Shipped apps by name, or apps' folders. */
  readonly apps?: readonly string[];
  /** Flows, responders and services that are defined in the test itself. */
  readonly flows?: readonly Definition[];
  /** Messages travel in memory by default, where they can be lost, repeated and delayed. `tls` uses loopback sockets. */
  readonly transport?: "tls" | NetworkFaults;
  /**
   * The URL of a PostgreSQL server, on which a database is made for each node and dropped at the end. By default the
   * network starts a server of its own, which takes a second or two.
   */
  readonly database?: string;
}

/** Real nodes in this process, on one PostgreSQL server. */
export interface TestNetwork extends AsyncDisposable {
  /** By the name that it was given. */
  node(name: string): TestNode;
  /** Resolves when no running node has a flow running or a message on its way. Throws `NOT_SETTLED` after the timeout. */
  settled(timeoutMs?: number): Promise<void>;
  close(): Promise<void>;
}

/** The same, with what the project's own tests look into. */
export interface OpenTestNetwork extends TestNetwork {
  readonly folder: string;
  readonly memory: MemoryNetwork | undefined;
  node(name: string): InProcessNode;
}

const LOGIN = { username: "test", password: "test" };
const POLL_MS = 20;

/**
 * @example
 * const network = await testNetwork({ nodes: ["Alice", "Bob"], apps: ["finance"] });
 * await network.node("Alice").run("finance.CashIssue", { amount: "100 USD" });
 * await network.node("Alice").run("finance.CashPay", { amount: "30 USD", recipient: "Bob" });
 * await network.close();
 */
export function testNetwork(options: TestNetworkOptions): Promise<TestNetwork> {
  return openTestNetwork(options);
}

export async function openTestNetwork(options: TestNetworkOptions): Promise<OpenTestNetwork> {
  const teardown = new Teardown();
  try {
    const folder = scratchFolder("network", teardown);
    const memory = options.transport === "tls" ? undefined : new MemoryNetwork(options.transport);
    const nodes = await startNodes(folder, options, memory, teardown);
    return {
      folder,
      memory,
      node: (name) => nodes.get(name) ?? unknownNode(name, [...nodes.keys()]),
      settled: (timeoutMs = 30_000) => settled([...nodes.values()], timeoutMs),
      close: () => teardown.run(),
      [Symbol.asyncDispose]: () => teardown.run(),
    };
  } catch (error) {
    await teardown.run();
    throw error;
  }
}

async function startNodes(
  folder: string,
  options: TestNetworkOptions,
  memory: MemoryNetwork | undefined,
  teardown: Teardown,
): Promise<Map<string, InProcessNode>> {
  const members: TestNodeOptions[] = options.nodes.map((node) =>
    typeof node === "string" ? { name: node } : node,
  );
  if (!members.some(({ notary }) => notary))
    members.push({ name: "Notary", notary: { validating: false }, apps: [], flows: [] });
  const createDatabase = scratchDatabases(options.database ?? (await ownServer(folder, teardown)), teardown);
  const built = builtApps(join(folder, "built"));
  for (const [index, member] of members.entries()) {
    const config = await configOf(member, await built(member.apps ?? options.apps ?? []));
    writeFileSync(join(folder, `${folderName(index)}_node.yaml`), stringify(config));
  }
  const { nodes: bootstrapped } = await bootstrap(folder, { copy: false });
  const nodes = new Map<string, InProcessNode>();
  for (const [index, { name, flows = options.flows ?? [] }] of members.entries()) {
    const { info, folder: own } = itemAt(bootstrapped, index);
    const connection = await createDatabase();
    const node = new InProcessNode({
      party: { name: info.name, key: info.key },
      folder: own,
      login: LOGIN,
      connection,
      memory,
      flows,
    });
    teardown.add(() => node.close());
    nodes.set(name, node);
  }
  const starts = [...nodes.values()].map((node) => node.start());
  // If one fails, the others must have started before they can be stopped.
  await Promise.allSettled(starts);
  await Promise.all(starts);
  return nodes;
}

async function ownServer(folder: string, teardown: Teardown): Promise<ClientConfig> {
  const server = await startEmbedded(join(folder, "database"));
  teardown.add(() => server.stop());
  return server.connection;
}

function folderName(index: number): string {
  return `node${String(index).padStart(3, "0")}`;
}

async function configOf({ name, notary, config }: TestNodeOptions, apps: readonly string[]): Promise<object> {
  return developmentConfig(name, LOGIN, {
    ...(name.includes("=") && { myLegalName: name }),
    // A restart keeps the port, so that the node's client finds it again.
    rpcAddress: await freeAddress(),
    logLevel: "warn",
    apps,
    notary,
    ...config,
  });
}

async function settled(nodes: readonly InProcessNode[], timeoutMs: number): Promise<void> {
  const deadline = Date.now() + timeoutMs;
  // Twice over, since a message may pass from a node not yet asked to one that has been.
  for (let quiet = 0; quiet < 2; await delay(POLL_MS)) {
    const idle = await Promise.all(nodes.map((node) => node.isIdle()));
    const busy = nodes.filter((_, index) => !idle[index]).map(({ party }) => party.name);
    quiet = busy.length === 0 ? quiet + 1 : 0;
    if (busy.length > 0 && Date.now() > deadline)
      throw new IndentureError(
        "NOT_SETTLED",
        `After ${timeoutMs} ms, these still have flows or messages: ${busy.join("; ")}.`,
      );
  }
}

function unknownNode(name: string, names: readonly string[]): never {
  throw new IndentureError(
    "UNKNOWN_PARTY",
    `The network has no node ${quoted(name)}. It has ${names.join(", ")}.`,
  );
}
