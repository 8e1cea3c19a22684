import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import type { ClientConfig } from "pg";
import { freePort } from "../../../testing/loopback-nodes.ts";

const HOST = "127.0.0.1";

/** A floating address on loopback for a PostgreSQL server, and the network on the way to it. */
export class Relay {
  readonly #port: number;
  readonly #server = createServer({ noDelay: true, allowHalfOpen: true }, (near) => this.#accept(near));
  readonly #sockets = new Set<Socket>();
  readonly #silenced = new WeakSet<Socket>();
  #target: ClientConfig;
  #isCut = false;

  private constructor(target: ClientConfig, port: number) {
    this.#target = target;
    this.#port = port;
  }

  static async open(target: ClientConfig): Promise<Relay> {
    const relay = new Relay(target, await freePort());
    await once(relay.#server.listen(relay.#port, HOST), "listening");
    return relay;
  }

  /** The target's login, at this address. */
  get connection(): ClientConfig {
    return { ...this.#target, host: HOST, port: this.#port };
  }

  /** New connections go there, and are no longer cut. */
  leadTo(target: ClientConfig): void {
    this.#target = target;
    this.#isCut = false;
  }

  /** The connections that are open lose all that is sent from now on. Neither end is told, even if the other closes. */
  silence(): void {
    for (const socket of this.#sockets) this.#silenced.add(socket);
  }

  /** As `silence`, for new connections too. */
  cut(): void {
    this.#isCut = true;
    this.silence();
  }

  close(): void {
    this.#server.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  #accept(near: Socket): void {
    const { host = HOST, port = 5432 } = this.#target;
    const far = host.startsWith("/")
      ? connect(`${host}/.s.PGSQL.${port}`)
      : connect({ host, port, noDelay: true });
    this.#carry(near, far);
    this.#carry(far, near);
  }

  #carry(from: Socket, to: Socket): void {
    const passes = (): boolean => !this.#silenced.has(from);
    this.#sockets.add(from);
    if (this.#isCut) this.#silenced.add(from);
    from
      .on("data", (chunk) => passes() && to.write(chunk))
      .on("end", () => passes() && to.end())
      .on("error", () => passes() && to.destroy())
      .on("close", () => this.#sockets.delete(from));
  }
}
