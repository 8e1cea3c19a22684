/** What a node's folder holds. */
export const LAYOUT = {
  config: "node.yaml",
  parameters: "network-parameters",
  /** The public key that the parameters must be signed with. */
  networkRoot: "network-root.pem",
  keys: "keys",
  identityKey: "keys/identity.pem",
  notaryKey: "keys/notary.pem",
  /** Only where this folder founded its network. A running node never reads it. */
  networkRootKey: "keys/network-root.pem",
  rpcCertificate: "rpc-certificate.pem",
  rpcKey: "keys/rpc-tls.pem",
  database: "database",
  lock: "node.lock",
} as const;
