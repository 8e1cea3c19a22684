import { resolve } from "node:path";
import type { ClientConfig } from "pg";
import { startEmbedded } from "./database/embedded/server.ts";
import { type Culprit, catchStrays, reportStray, runAs } from "./faults/culprits.ts";
import { StartWatch } from "./faults/start-watch.ts";
import { LAYOUT } from "./folder/layout.ts";
import { lockFolder } from "./folder/lock.ts";
import { type NodeFolder, readFolder } from "./folder/read-folder.ts";
import { createLog } from "./monitoring/log.ts";
import { Troubles } from "./monitoring/troubles.ts";
import { probePort } from "./ports.ts";
import type { RunningNode, StartOptions } from "./running-node.ts";
import type { Services } from "./services.ts";
import type { NetworkOptions } from "./start-network.ts";
import { Teardown } from "./teardown.ts";

/** What a test network can put in place of the node's own parts. */
export interface LaunchOptions extends StartOptions, NetworkOptions {
  readonly signal?: AbortSignal;
  readonly connection?: ClientConfig;
  /** Whether to find and set aside what kills its starts. That suits a node that has the process to itself. */
  readonly watchesStart?: boolean;
}

export interface LaunchedNode extends RunningNode {
  readonly services: Services;
}

/** As `startNode`, with the node's parts in view. */
export async function launchNode(folder: string, options: LaunchOptions): Promise<LaunchedNode> {
  const contents = readFolder(folder);
  const log = createLog(contents.config.logLevel, options.logTo);
  const troubles = new Troubles(log);
  const itself: Culprit = {
    name: "node",
    isPresent: () => false,
    // An exception may have left the node's own state half changed, and a restart is safe.
    answerFor(error, account, isRejection) {
      if (isRejection) reportStray(troubles, "the node itself", error, account);
      return isRejection;
    },
  };
  return runAs(itself, () => launch(folder, contents, { log, troubles }, options));
}

async function launch(
  folder: string,
  contents: NodeFolder,
  { log, troubles }: Pick<Services, "log" | "troubles">,
  options: LaunchOptions,
): Promise<LaunchedNode> {
  const { signal, connection } = options;
  const { config } = contents;
  const teardown = new Teardown();
  try {
    teardown.add(catchStrays());
    teardown.add(lockFolder(folder));
    const watch = new StartWatch(
      options.watchesStart ? resolve(folder, LAYOUT.startWatch) : undefined,
      troubles,
    );
    teardown.add(() => watch.close());
    // The database takes a second or two, and a port in use need not wait for it.
    await probePort(config.rpcAddress);
    if (config.p2pAddress && !options.transport) await probePort(config.p2pAddress);
    const starting =
      config.database || connection ? undefined : startEmbedded(resolve(folder, LAYOUT.database), { signal });
    teardown.add(() =>
      starting?.then(
        (server) => server.stop(),
        () => {},
      ),
    );
    // Most of the node's code loads while the database starts.
    const [embedded, { Database }, { startServices }, { startNetwork }, { serveRpc }] = await Promise.all([
      starting,
      import("./database/database.ts"),
      import("./start-services.ts"),
      import("./start-network.ts"),
      import("./rpc/server.ts"),
    ]);
    if (embedded) log.info(embedded.choice, "The embedded database is running.");
    const database = new Database(
      connection ?? embedded?.connection ?? { connectionString: config.database?.url },
      { isShared: config.replica !== undefined },
    );
    teardown.add(() => database.close());
    const local = await startServices(contents, database, teardown, { log, troubles, watch }, signal);
    const { services, apps } = await startNetwork(contents, local, teardown, options);
    const rpc = await serveRpc(config, services, contents.rpcTls);
    teardown.add(() => rpc.close());
    signal?.throwIfAborted();
    local.trustMender.started();
    apps.ready();
    watch.ready();
    log.info({ ...services.info, url: rpc.url }, "The node is ready.");
    teardown.add(() => database.beginStopping());
    teardown.add(() => log.info("The node is stopping."));
    embedded?.lost.then((err) => log.error({ err }, "The database has stopped."));
    const failure = new Promise<Error>((report) => {
      Promise.race([
        local.lease.lost,
        ...(services.zone ? [services.zone.left] : []),
        ...(embedded ? [embedded.lost] : []),
      ]).then((cause) =>
        teardown.run().then(
          () => report(cause),
          () => report(cause),
        ),
      );
    });
    return { name: config.myLegalName, url: rpc.url, services, failure, stop: () => teardown.run() };
  } catch (error) {
    await teardown.run();
    throw error;
  }
}
