/** Whoever causes a cost, and is charged for it: a peer by its legal name, an RPC user, or the node itself. */
export type Origin = `peer:${string}` | `rpc:${string}` | "node";

export function peerOrigin({ name }: { readonly name: string }): Origin {
  return `peer:${name}`;
}

export function userOrigin(username: string): Origin {
  return `rpc:${username}`;
}

/** Of work that names who asked for it: an RPC user is charged, and for anyone else the node is. */
export function startedByOrigin(startedBy: string): Origin {
  return startedBy.startsWith("rpc:") ? userOrigin(startedBy.slice("rpc:".length)) : "node";
}
