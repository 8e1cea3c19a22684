import { z } from "zod";
import { get } from "../call.ts";
import type { Transport } from "../transport.ts";

const PEER: z.ZodType<Peer> = z.object({
  name: z.string(),
  address: z.string().nullable(),
  state: z.enum(["idle", "connecting", "connected", "unreachable"]),
  since: z.string().nullable(),
  lastError: z.string().nullable(),
  openRequests: z.number(),
  inboundConnections: z.number(),
});
const PEERS = z.object({ peers: z.array(PEER) }).transform(({ peers }) => peers);

/** Another party, and the node's connections with it. `state` is of the one that the node dials. */
export interface Peer {
  readonly name: string;
  readonly address: string | null;
  readonly state: "idle" | "connecting" | "connected" | "unreachable";
  readonly since: string | null;
  readonly lastError: string | null;
  readonly openRequests: number;
  readonly inboundConnections: number;
}

/** The node's connections. */
export interface PeerMethods {
  /** Every other party in the network map. */
  listPeers(): Promise<Peer[]>;
}

/** Binds the methods to a connection. */
export function peerMethods(transport: Transport): PeerMethods {
  return { listPeers: () => transport.json(get("v1/peers"), PEERS) };
}
