import { IndentureError } from "../../runtime/errors.ts";
import type { Service } from "../../sdk/flows/service.ts";
import type { Database } from "../database/database.ts";
import { reportedCulprit } from "../faults/culprits.ts";
import type { StartWatch } from "../faults/start-watch.ts";
import type { FlowRegistry } from "../flows/registry.ts";
import type { NodeFolder } from "../folder/read-folder.ts";
import type { Log } from "../monitoring/log.ts";
import type { Troubles } from "../monitoring/troubles.ts";
import type { Catalog } from "../storage/catalog.ts";
import { codeRules } from "../trust/requested-rules.ts";
import type { Trust } from "../trust/trust.ts";
import type { Uploads } from "../uploads/uploads.ts";
import { definitionsIn, runScript } from "./definitions.ts";
import { findApps } from "./find-apps.ts";
import type { Scheduler } from "./scheduler.ts";
import type { ServiceParts } from "./service-context.ts";
import { ServiceHost } from "./service-host.ts";
import { migrateService } from "./service-migrations.ts";

/** An app that is already in this process. */
export interface InlineApp {
  readonly name?: string;
  /** Zips. */
  readonly contracts?: readonly Uint8Array[];
  /** Flows, responders and services: a list of them, or a module that exports them. */
  readonly flows?: unknown;
}

export interface LoadOptions {
  readonly contents: Pick<NodeFolder, "folder" | "config">;
  readonly registry: FlowRegistry;
  readonly database: Database;
  readonly uploads: Uploads;
  readonly trust: Trust;
  readonly catalog: Catalog;
  readonly scheduler: Scheduler;
  readonly log: Log;
  readonly troubles: Troubles;
  readonly watch: StartWatch;
  readonly extra?: readonly InlineApp[] | undefined;
  /** Gives up building an app, or starting a service. */
  readonly signal?: AbortSignal | undefined;
}

/** A node's apps, installed. */
export interface Apps {
  readonly names: readonly string[];
  /**
   * Starts the services and the scheduler. A service may wait for a flow, so call it after the engine is open, with messages
   * moving. Throws `SERVICE_FAILED`.
   */
  start(parts: ServiceParts): Promise<void>;
  /** Call when the node serves. */
  ready(): void;
  /** Call before the engine stops. */
  stop(): Promise<void>;
}

/** Stores and trusts the apps' contracts, registers their flows, and migrates their services' tables. */
export async function loadApps(options: LoadOptions): Promise<Apps> {
  const { contents, registry, database, scheduler, extra = [], signal } = options;
  const built = await findApps(contents.folder, contents.config.apps, signal);
  const apps: Required<InlineApp>[] = [
    ...built.map(({ name, contracts, script }) => ({
      name,
      contracts: contracts.map(({ zip }) => zip),
      flows: script === null ? [] : flowsOf(name, script, options),
    })),
    ...extra.map(({ name = "inline", contracts = [], flows = [] }) => ({ name, contracts, flows })),
  ];
  const services: Service[] = [];
  for (const definition of new Set(apps.flatMap(({ flows }) => definitionsIn(flows)))) {
    if (definition.kind !== "service") registry.add(definition);
    else if (!services.some(({ name }) => name === definition.name)) services.push(definition);
    else throw new IndentureError("SERVICE_INVALID", `Two apps, or two exports, define ${definition.name}.`);
  }
  for (const app of apps) await install(app, options);
  for (const service of services) await migrateService(database, service);

  const host = new ServiceHost(options);
  return {
    names: apps.map(({ name }) => name),
    async start(parts) {
      await host.start(services, parts, signal);
      await scheduler.start(parts.engine);
    },
    ready: () => host.announce("ready"),
    async stop() {
      await scheduler.stop();
      await host.stop();
    },
  };
}

function flowsOf(app: string, script: string, { watch, troubles, registry }: LoadOptions): unknown {
  const culprit = reportedCulprit(`app ${app}`, troubles);
  if (!watch.setsAside(culprit.name)) return watch.run(culprit, () => runScript(app, script));
  registry.markIncomplete();
  return [];
}

async function install(
  { name, contracts }: Required<InlineApp>,
  { uploads, trust, catalog }: LoadOptions,
): Promise<void> {
  const uploader = `app:${name}`;
  const wanted = [];
  for (const zip of contracts) {
    const { id } = await uploads.accept(zip, { uploader, filename: null }).catch((error: unknown) => {
      if (!(error instanceof IndentureError)) throw error;
      throw new IndentureError(error.code, `A contract of the app ${name} is refused: ${error.message}`);
    });
    wanted.push(...(await codeRules(catalog, { attachment: id })));
  }
  const held = (await trust.rules()).filter((rule) => "contract" in rule);
  const missing = wanted.filter(
    ({ contract, attachment }) =>
      !held.some((rule) => rule.contract === contract && rule.attachment === attachment),
  );
  await trust.add(missing, uploader);
}
