import { rmSync } from "node:fs";
import { join } from "node:path";
import { probePort } from "../../ports.ts";

/** Where the embedded server listens: `host` and `port` for a client, and `settings` for the server. */
export interface Endpoint {
  readonly host: string;
  readonly port: number;
  readonly settings: readonly string[];
}

/** The size of `sun_path` on macOS, less the final zero. Linux allows 107. */
const MAX_SOCKET_PATH_BYTES = 103;
/** For a socket, the port is only part of the file's name. */
const SOCKET_PORT = 5432;

/** A socket in the database's private folder, or undefined where its path would be too long. */
export function socketEndpoint(folder: string): Endpoint | undefined {
  const socket = join(folder, `.s.PGSQL.${SOCKET_PORT}`);
  if (Buffer.byteLength(socket) > MAX_SOCKET_PATH_BYTES) return undefined;
  rmSync(`${socket}.lock`, { force: true });
  const directories = `--unix-socket-directories="${folder.replaceAll('"', '""')}"`;
  return {
    host: folder,
    port: SOCKET_PORT,
    settings: ["--listen-addresses=", directories, `--port=${SOCKET_PORT}`],
  };
}

export async function loopbackEndpoint(): Promise<Endpoint> {
  const host = "127.0.0.1";
  const port = await probePort({ host, port: 0 });
  return {
    host,
    port,
    settings: [`--listen-addresses=${host}`, "--unix-socket-directories=", `--port=${port}`],
  };
}
