import type { FastifyInstance } from "fastify";
import { TlsTransport } from "../../messaging/tls/tls-transport.ts";
import type { Services } from "../../services.ts";
import { answers, choice, INTEGER, listOf, nullable, record, TEXT, TIME } from "../schemas.ts";

const PEER = record({
  name: TEXT,
  address: nullable(TEXT),
  state: choice("idle", "connecting", "connected", "unreachable"),
  since: nullable(TIME),
  lastError: nullable(TEXT),
  openRequests: INTEGER,
  inboundConnections: INTEGER,
});
const LIST = {
  operationId: "listPeers",
  summary: "Tells the state of the connections with each peer",
  response: answers("The peers", { json: record({ peers: listOf(PEER) }) }),
};

/** The node's connections. */
export function peerRoutes(app: FastifyInstance, { transport }: Services): void {
  app.get("/v1/peers", { schema: LIST, config: { access: "read" } }, async () => ({
    peers: transport instanceof TlsTransport ? transport.peers() : [],
  }));
}
