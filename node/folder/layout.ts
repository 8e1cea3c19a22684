/** What a node's folder holds. */
export const LAYOUT = {
  config: "node.yaml",
  parameters: "network-parameters",
  /** The parameters of every epoch so far. */
  epochs: "network-epochs",
  /** The certificate of the key that signs the parameters and every node's CA. */
  networkRoot: "network-root.pem",
  keys: "keys",
  identityKey: "keys/identity.pem",
  authorityKey: "keys/node-ca.pem",
  tlsKey: "keys/p2p-tls.pem",
  certificates: "certificates",
  identityChain: "certificates/identity.pem",
  tlsChain: "certificates/p2p-tls.pem",
  /** The node's own, for handing to others. */
  nodeInfo: "node-info",
  /** A folder with a file for each peer. */
  nodeInfos: "node-infos",
  /** What a member of a zone keeps: the doorman's id for its request, the last map, and what that names. */
  zoneRequest: "zone/request-id",
  zoneMap: "zone/network-map",
  zoneInfos: "zone/node-infos",
  zoneParameters: "zone/parameters",
  /** An empty file for each hash of parameters that the operator has accepted. */
  zoneAccepted: "zone/accepted",
  apps: "apps",
  notaryKey: "keys/notary.pem",
  /** Only where this folder founded its network. A running node never reads it. */
  networkRootKey: "keys/network-root.pem",
  rpcCertificate: "rpc-certificate.pem",
  rpcKey: "keys/rpc-tls.pem",
  /** What the node has built of source apps. It may be deleted. */
  appBuilds: "app-builds",
  database: "database",
  lock: "node.lock",
  /** Names what was running when recent starts died. It may be deleted. */
  startWatch: "start-watch",
} as const;
