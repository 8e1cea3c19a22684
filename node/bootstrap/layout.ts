/** What a network's folder holds beside its nodes. The root's certificate and the parameters lie as in a node's. */
export const NETWORK_LAYOUT = {
  rootKey: "network-root-key.pem",
  exclusions: "exclude_whitelist.txt",
  namespaces: "namespaces.yaml",
  lock: "bootstrap.lock",
  zoneRecords: "zone.json",
  zoneBlobs: "zone-blobs",
} as const;
