import { type Methods, methodsOver } from "./methods/index.ts";
import { type ConnectOptions, Transport } from "./transport.ts";

/** A node's API. A call fails with an `IndentureError`. */
export type Client = Methods;

/**
 * Checks that a node answers at the URL and accepts the login. Throws `INVALID_URL`, `NODE_UNREACHABLE`,
 * `NODE_TIMEOUT`, `NOT_A_NODE`, `LOGIN_FAILED` or `PERMISSION_DENIED`. There is nothing to close afterwards.
 *
 * @example
 * const node = await connect({ url: "http://127.0.0.1:10003", username: "admin", password });
 * const { id } = await node.uploadAttachment(await readFile("iou.zip"), { filename: "iou.zip" });
 */
export async function connect(options: ConnectOptions): Promise<Client> {
  const client = methodsOver(new Transport(options));
  await client.nodeInfo();
  return client;
}
