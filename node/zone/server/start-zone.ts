/** Serves a zone's folder over HTTP. */

import Fastify from "fastify";
import { IndentureError, quoted } from "../../../runtime/errors.ts";
import { readTls } from "../../folder/read-tls.ts";
import { createLog, type Log } from "../../monitoring/log.ts";
import { formatAddress, isLoopback, listen, parseAddress } from "../../ports.ts";
import { createHttpServer, drain } from "../../rpc/http-server.ts";
import { refuseConnection } from "../../rpc/problem-document.ts";
import { adoptNodes } from "./adopt.ts";
import { changeZone, openZone } from "./folder.ts";
import { guard, problemSender } from "./guards.ts";
import { addRoutes } from "./routes.ts";

const POLL_SECONDS = { usual: 30, max: 300 };
/** No body is over 64 KiB. */
const REQUEST_TIMEOUT_MS = 60_000;

/** How to serve a zone. */
export interface ZoneOptions {
  /** Such as `127.0.0.1:10000`. With port 0, the system picks one. */
  readonly address: string;
  /** How long nodes are told to wait between polls. */
  readonly pollSeconds?: number;
  /** Certifies whoever asks for a free name. */
  readonly autoApprove?: boolean;
  /** Paths of PEM files. Any address but a loopback one needs them. */
  readonly tls?: { readonly certificate: string; readonly key: string };
  readonly log?: Log;
}

/** A zone's server. */
export interface RunningZone {
  readonly url: string;
  stop(): Promise<void>;
}

/** Starts the doorman and the network map. Throws `ZONE_NOT_FOUND`, `CONFIG_INVALID` or `PORT_IN_USE`. */
export async function startZone(directory: string, options: ZoneOptions): Promise<RunningZone> {
  const { pollSeconds = POLL_SECONDS.usual, autoApprove = false, log = createLog(undefined) } = options;
  const address =
    parseAddress(options.address) ??
    refuse(`${quoted(options.address)} is not an address such as 127.0.0.1:10000.`);
  if (!Number.isInteger(pollSeconds) || pollSeconds < 1 || pollSeconds > POLL_SECONDS.max)
    refuse(`The time between polls must be 1 to ${POLL_SECONDS.max} whole seconds.`);
  if (options.tls === undefined && !isLoopback(address))
    refuse(`Other machines can reach ${options.address}, so it needs --tls-certificate and --tls-key.`);
  const tls = options.tls ? readTls(".", options.tls) : null;
  const zone = openZone(directory);
  for (const reason of await changeZone(zone, adoptNodes))
    log.warn({ reason }, "A node info is not adopted.");
  const app = Fastify({
    serverFactory: (handler) => createHttpServer(tls, handler),
    frameworkErrors: problemSender(log),
    clientErrorHandler: refuseConnection,
  });
  app.server.requestTimeout = REQUEST_TIMEOUT_MS;
  guard(app, log);
  addRoutes(app, zone, pollSeconds, autoApprove);
  await app.ready();
  const port = await listen(app.server, address);
  return {
    url: `${tls ? "https" : "http"}://${formatAddress({ ...address, port })}`,
    stop: () => drain(app.server),
  };
}

function refuse(message: string): never {
  throw new IndentureError("CONFIG_INVALID", message);
}
