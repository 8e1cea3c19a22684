import { connect, createServer, type Socket } from "node:net";
import { listen } from "../../../node/ports.ts";

/** Stands between nginx and a node, and can end an answer early, as the node's crash would. */
export class Cutter {
  /** How many more answers to cut. */
  cuts = 0;
  /** Takes the length off answers, as release 1.0.0 sends a bundle. */
  hidesLength = false;
  readonly #server = createServer((socket) => this.#relay(socket));
  readonly #nodePort: number;
  readonly #keptBytes: number;

  /** An answer within `keptBytes` is never cut. */
  constructor(nodePort: number, keptBytes: number) {
    this.#nodePort = nodePort;
    this.#keptBytes = keptBytes;
  }

  /** Gives the URL. */
  async listen(): Promise<string> {
    return `http://127.0.0.1:${await listen(this.#server, { host: "127.0.0.1", port: 0 })}`;
  }

  close(): void {
    this.#server.close();
  }

  /** By default nginx makes a connection for each request. */
  #relay(proxy: Socket): void {
    const node = connect(this.#nodePort, "127.0.0.1");
    let passedBytes = 0;
    proxy.on("error", () => {}).on("close", () => node.destroy());
    node.on("error", () => {}).on("close", () => proxy.end());
    proxy.pipe(node);
    node.on("data", (received: Buffer) => {
      const chunk = passedBytes === 0 && this.hidesLength ? withoutLength(received) : received;
      const roomBytes = this.#keptBytes - passedBytes;
      passedBytes += chunk.length;
      if (this.cuts === 0 || chunk.length <= roomBytes) proxy.write(chunk);
      else {
        this.cuts--;
        proxy.write(chunk.subarray(0, roomBytes));
        node.destroy();
      }
    });
  }
}

function withoutLength(head: Buffer): Buffer {
  return Buffer.from(head.toString("latin1").replace(/content-length: \d+\r\n/i, ""), "latin1");
}
