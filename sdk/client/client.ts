import { Connection } from "./connection/connection.ts";
import { type CallOptions, type ConnectOptions, narrow, type Scope } from "./connection/options.ts";
import { type Methods, methodsOver } from "./methods/index.ts";
import { Transport } from "./transport.ts";

/** A node's API. A call fails with an `IndentureError`, or with the reason of the signal that cancelled it. */
export interface Client extends Methods {
  /** The same connection, with other times or a further signal: `node.with({ signal }).nodeInfo()`. */
  with(options: CallOptions): Client;
  /** Fails calls and feeds with `CLIENT_CLOSED`. It is optional: an idle client never keeps a process alive. */
  close(): void;
}

/**
 * Checks that a node answers and accepts the login, asking each address once. Throws `URL_INVALID`, `NODE_UNREACHABLE`,
 * `NODE_TIMEOUT`, `NOT_A_NODE`, `CERTIFICATE_REFUSED`, `LOGIN_FAILED`, `WRONG_NODE` or `NODE_TOO_OLD`.
 *
 * @example
 * const node = await connect({ url: "http://127.0.0.1:10003", username: "admin", password });
 * const { id } = await node.uploadAttachment(await readFile("iou.zip"), { filename: "iou.zip" });
 */
export async function connect(options: ConnectOptions): Promise<Client> {
  const connection = new Connection(options);
  try {
    await connection.open();
  } catch (error) {
    connection.close();
    throw error;
  }
  return clientOver(connection, connection.scope);
}

function clientOver(connection: Connection, scope: Scope): Client {
  return {
    ...methodsOver(new Transport(connection, scope)),
    with: (options) => clientOver(connection, narrow(scope, options)),
    close: () => connection.close(),
  };
}
