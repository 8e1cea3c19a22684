import type { ClientConfig } from "pg";
import type { Definition } from "../node/apps/definitions.ts";
import { findLiveFlows } from "../node/flows/store.ts";
import { type LaunchedNode, launchNode } from "../node/launch-node.ts";
import type { MemoryNetwork } from "../node/messaging/memory-transport.ts";
import type { Services } from "../node/services.ts";
import { IndentureError } from "../runtime/errors.ts";
import { type Client, connect } from "../sdk/client/index.ts";
import type { Flow } from "../sdk/flows/context.ts";
import type { NodeAccess } from "../sdk/flows/node-access.ts";
import type { Party } from "../sdk/flows/party.ts";
import { decodeWire } from "../sdk/flows/wire.ts";
import type { TestNode } from "./test-node.ts";

export interface NodeSetting {
  readonly party: Party;
  readonly folder: string;
  readonly login: { readonly username: string; readonly password: string };
  readonly connection: ClientConfig;
  /** Undefined for real sockets. */
  readonly memory: MemoryNetwork | undefined;
  readonly flows: readonly Definition[];
}

export class InProcessNode implements TestNode {
  readonly party: Party;
  readonly folder: string;
  readonly #setting: NodeSetting;
  #flows: readonly Definition[];
  #running: LaunchedNode | undefined;
  #client: Client | undefined;

  constructor(setting: NodeSetting) {
    this.party = setting.party;
    this.folder = setting.folder;
    this.#setting = setting;
    this.#flows = setting.flows;
  }

  get client(): Client {
    return this.#client ?? this.#stopped();
  }

  get url(): string {
    return this.#running?.url ?? this.#stopped();
  }

  get services(): Services {
    return this.#running?.services ?? this.#stopped();
  }

  get access(): NodeAccess {
    return this.services.access;
  }

  async run<Result>(flow: string | Flow<unknown, Result>, args: object = {}): Promise<Result> {
    const name = typeof flow === "string" ? flow : flow.name;
    const { state, result } = await this.services.engine.run({ flow: name, args, startedBy: "service:test" });
    if (state.error !== null) throw new IndentureError(state.error.code, state.error.message);
    // It is what that flow returned.
    return (result && decodeWire(result)) as Result;
  }

  async start(flows = this.#flows): Promise<void> {
    const { folder, connection, memory, party, login } = this.#setting;
    this.#flows = flows;
    this.#running ??= await launchNode(folder, {
      connection,
      transport: memory?.transportFor(party),
      apps: [{ flows }],
    });
    this.#client ??= await connect({ url: this.#running.url, ...login });
  }

  async stop(): Promise<void> {
    const running = this.#running;
    this.#running = undefined;
    await running?.stop();
  }

  async close(): Promise<void> {
    this.#client?.close();
    await this.stop();
  }

  /** Whether it is stopped, or has no flow running and no message on its way. */
  async isIdle(): Promise<boolean> {
    if (this.#running === undefined) return true;
    const { engine, database } = this.services;
    if (engine.runningCount > 0 || (await database.query("SELECT 1 FROM outbox LIMIT 1")).length > 0)
      return false;
    return (await findLiveFlows(database)).every(({ status }) => status === "parked");
  }

  #stopped(): never {
    throw new IndentureError("NODE_STOPPING", `${this.party.name} is stopped.`);
  }
}
