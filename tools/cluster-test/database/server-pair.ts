import { appendFileSync, cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { ClientConfig } from "pg";
import { withBriefConnection } from "../../../node/database/brief-connection.ts";
import { DATA } from "../../../node/database/embedded/data-folder.ts";
import { readPidFile } from "../../../node/database/embedded/orphan.ts";
import { type EmbeddedServer, startEmbedded } from "../../../node/database/embedded/server.ts";
import type { Teardown } from "../../../node/teardown.ts";
import { eventually, PATIENCE_MS } from "../../crash-test/until.ts";
import { Relay } from "./relay.ts";

const WAITING = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'";

/** A statement as an operator would send it, past the node's own safeguards. Gives its count of rows. */
export function administer(server: ClientConfig, text: string): Promise<number> {
  return withBriefConnection(server, PATIENCE_MS, async (client) => (await client.query(text)).rowCount ?? 0);
}

interface Parts {
  readonly folder: string;
  readonly primary: EmbeddedServer;
  readonly standby: EmbeddedServer;
  readonly address: Relay;
  readonly replication: Relay;
}

/** A PostgreSQL primary and its synchronous standby, behind one address. */
export class ServerPair {
  readonly #parts: Parts;
  #primary: EmbeddedServer;

  private constructor(parts: Parts) {
    this.#parts = parts;
    this.#primary = parts.primary;
  }

  /** The servers' folders are `folder`, and one beside it. */
  static async start(folder: string, running: Teardown): Promise<ServerPair> {
    const standbyFolder = `${folder}-standby`;
    await (await startEmbedded(folder)).stop();
    cpSync(folder, standbyFolder, { recursive: true });
    appendFileSync(join(folder, DATA, "postgresql.conf"), "synchronous_standby_names = '*'\n");
    const primary = await startEmbedded(folder);
    running.add(() => primary.stop());
    const [address, replication] = [
      await Relay.open(primary.connection),
      await Relay.open(primary.connection),
    ];
    for (const relay of [address, replication]) running.add(() => relay.close());
    const { host, port, user, password } = replication.connection;
    appendFileSync(
      join(standbyFolder, DATA, "postgresql.conf"),
      `primary_conninfo = 'host=${host} port=${port} user=${user} password=${password}'\n`,
    );
    writeFileSync(join(standbyFolder, DATA, "standby.signal"), "");
    const standby = await startEmbedded(standbyFolder);
    running.add(() => standby.stop());
    const pair = new ServerPair({ folder, primary, standby, address, replication });
    running.add(() => pair.#primary.stop());
    const synchronous = "SELECT FROM pg_stat_replication WHERE sync_state = 'sync'";
    await eventually("the standby", async () => (await administer(primary.connection, synchronous)) > 0);
    return pair;
  }

  get connection(): ClientConfig {
    return this.#parts.address.connection;
  }

  /** The clients' open connections go silent, and their backends keep whatever locks they hold. */
  silenceClients(): void {
    this.#parts.address.silence();
  }

  /** The standby gets nothing more, so commits wait. */
  cutReplication(): void {
    this.#parts.replication.cut();
  }

  /** Gives how many commits were waiting for the standby. They now show on the primary. */
  cancelWaits(): Promise<number> {
    return administer(this.#primary.connection, `SELECT pg_cancel_backend(pid) ${WAITING}`);
  }

  /** It recovers the commits that were waiting, and shows them. */
  async restartPrimary(): Promise<void> {
    await this.#crashPrimary();
    this.#primary = await startEmbedded(this.#parts.folder);
    this.#parts.address.leadTo(this.#primary.connection);
  }

  /** The primary is lost, with all that the standby lacks. */
  async failOver(): Promise<void> {
    const { standby, address } = this.#parts;
    await this.#crashPrimary();
    address.leadTo(standby.connection);
    await administer(standby.connection, "SELECT pg_promote()");
  }

  async #crashPrimary(): Promise<void> {
    const { pid } = readPidFile(join(this.#parts.folder, DATA));
    if (!(pid > 0)) throw new Error("The primary is not running.");
    process.kill(pid, "SIGQUIT");
    await this.#primary.lost;
  }
}
