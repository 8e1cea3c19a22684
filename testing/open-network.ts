import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import type { ClientConfig } from "pg";
import { stringify } from "yaml";
import { bootstrap } from "../node/bootstrap/bootstrap.ts";
import type { ChosenParameters } from "../node/bootstrap/parameters.ts";
import { startEmbedded } from "../node/database/embedded/server.ts";
import { MemoryNetwork } from "../node/messaging/memory-transport.ts";
import { Teardown } from "../node/teardown.ts";
import { IndentureError, itemAt, quoted } from "../runtime/errors.ts";
import { builtApps } from "./built-apps.ts";
import { InProcessNode } from "./in-process-node.ts";
import { developmentConfig, freeAddress } from "./loopback-nodes.ts";
import type { TestNetwork, TestNetworkOptions, TestNodeOptions } from "./network-types.ts";
import { scratchDatabases } from "./scratch-databases.ts";
import { scratchFolder } from "./scratch-folder.ts";

/** A test network, with what the project's own tests look into. */
export interface OpenTestNetwork extends TestNetwork {
  readonly folder: string;
  readonly memory: MemoryNetwork | undefined;
  node(name: string): InProcessNode;
}

/** What only the project's own tests choose. */
export interface InnerOptions {
  /** In place of `database`, for a server that has no URL. */
  readonly server?: string | ClientConfig;
  readonly parameters?: ChosenParameters;
  /** The names of members that get a folder and a place in the map, but are not started. */
  readonly unstarted?: readonly string[];
}

const LOGIN = { username: "test", password: "test" };
const POLL_MS = 20;

export async function openTestNetwork(options: TestNetworkOptions & InnerOptions): Promise<OpenTestNetwork> {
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
  options: TestNetworkOptions & InnerOptions,
  memory: MemoryNetwork | undefined,
  teardown: Teardown,
): Promise<Map<string, InProcessNode>> {
  const members: TestNodeOptions[] = options.nodes.map((node) =>
    typeof node === "string" ? { name: node } : node,
  );
  if (!members.some(({ notary }) => notary))
    members.push({ name: "Notary", notary: { validating: false }, apps: [], flows: [] });
  const createDatabase = scratchDatabases(
    options.server ?? options.database ?? (await ownServer(folder, teardown)),
    teardown,
  );
  const built = builtApps(join(folder, "built"));
  for (const [index, member] of members.entries()) {
    const config = await configOf(member, await built(member.apps ?? options.apps ?? []));
    writeFileSync(join(folder, `${folderName(index)}_node.yaml`), stringify(config));
  }
  const { nodes: bootstrapped } = await bootstrap(folder, { copy: false, parameters: options.parameters });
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
  const starts = [...nodes].flatMap(([name, node]) =>
    options.unstarted?.includes(name) ? [] : node.start(),
  );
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
