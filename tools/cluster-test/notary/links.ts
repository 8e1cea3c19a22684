/** TCP proxies on loopback, between parties that can be cut off from each other. */
import { EventEmitter, once } from "node:events";
import { connect, createServer, type Server, type Socket } from "node:net";

/** Who is at the two ends of a connection. The first bytes may tell who dialled. */
export type Ends = (firstBytes: string) => readonly string[];

/** A cut is silent, as a pulled cable is: bytes are held, and arrive late once it heals. */
export class Links {
  readonly #servers: Server[] = [];
  readonly #sockets = new Set<Socket>();
  readonly #changes = new EventEmitter().setMaxListeners(0);
  #cut: string | undefined;

  /** Gives the URL of a new proxy for a port. */
  async proxy(port: number, endsOf: Ends): Promise<string> {
    const server = createServer({ noDelay: true }, (near) => {
      const far = connect({ port, host: "127.0.0.1", noDelay: true });
      let ends: readonly string[] | undefined;
      const endsFor = (chunk: Buffer): readonly string[] => {
        ends ??= endsOf(chunk.toString("latin1"));
        return ends;
      };
      void this.#carry(near, far, endsFor);
      void this.#carry(far, near, endsFor);
    });
    this.#servers.push(server);
    await once(server.listen(0, "127.0.0.1"), "listening");
    const address = server.address();
    if (address === null || typeof address === "string") throw new Error("The proxy has no port.");
    return `http://127.0.0.1:${address.port}`;
  }

  /** Nothing passes to or from this party until `heal`. */
  cut(party: string): void {
    this.#cut = party;
  }

  heal(): void {
    this.#cut = undefined;
    this.#changes.emit("healed");
  }

  close(): void {
    for (const server of this.#servers) server.close();
    for (const socket of this.#sockets) socket.destroy();
    this.heal();
  }

  async #carry(from: Socket, to: Socket, endsFor: (chunk: Buffer) => readonly string[]): Promise<void> {
    this.#sockets.add(from);
    from.on("error", () => to.destroy());
    try {
      for await (const chunk of from) {
        const ends = endsFor(chunk);
        while (this.#cut !== undefined && ends.includes(this.#cut)) await once(this.#changes, "healed");
        await new Promise((resolve) => to.write(chunk, resolve));
      }
      to.end();
    } catch {
      to.destroy();
    } finally {
      this.#sockets.delete(from);
    }
  }
}
