/** What bounds a node's connections to its peers. docs/reference/protocols.md states the same figures. */
export interface ConnectionLimits {
  /** From the first packet until the peer is known and admitted. */
  readonly handshakeMs: number;
  /** Each end sends a heartbeat this often, and closes a connection that was silent for three of these. */
  readonly heartbeatMs: number;
  /** While requests wait, a peer with several addresses is pinged this often, and has four of these to show life. */
  readonly pingMs: number;
  /** A node closes a connection that it has not used for this long. */
  readonly idleMs: number;
  /** After a failed dial, requests fail at once for this long, so that many callers make few dials. */
  readonly redialMs: number;
  /** Connections that are not yet admitted. One more closes the oldest from the address that has most. */
  readonly handshakes: number;
  /** A peer needs one for each of its processes. One more closes its oldest, which a crash may have left. */
  readonly connectionsPerPeer: number;
  /** Admitted connections from all peers. */
  readonly connections: number;
}

/** Only tests use others. */
export const CONNECTION_LIMITS: ConnectionLimits = {
  handshakeMs: 10_000,
  heartbeatMs: 10_000,
  pingMs: 1000,
  idleMs: 600_000,
  redialMs: 100,
  handshakes: 256,
  connectionsPerPeer: 16,
  connections: 2048,
};
