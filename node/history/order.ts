import type { Hash } from "../../runtime/crypto/hash.ts";

/** A fetched transaction. Its id has been checked, and nothing else. It is kept encoded until it is verified. */
export interface Ancestor {
  readonly id: Hash;
  readonly blob: Uint8Array;
  /** The transactions that made its inputs and references, each once. */
  readonly parents: readonly Hash[];
}

/** What can be verified now, and what cannot. */
export interface Ordered {
  /** Parents first. */
  readonly ready: readonly Ancestor[];
  /** For each of the others, an ancestor that is neither stored nor among them. */
  readonly blocked: ReadonlyMap<Hash, Hash>;
}

/** Kahn's algorithm. A parent that is not among `ancestors` counts as stored, unless it is `lacking`. */
export function order(ancestors: readonly Ancestor[], lacking: ReadonlySet<Hash> = new Set()): Ordered {
  const nodes = ancestors.map((ancestor) => ({ ancestor, unplacedParents: 0 }));
  const children = new Map<Hash, typeof nodes>(ancestors.map(({ id }) => [id, []]));
  const blocked = new Map<Hash, Hash>();
  for (const node of nodes) {
    for (const parent of node.ancestor.parents) {
      if (children.get(parent)?.push(node)) node.unplacedParents++;
      else if (lacking.has(parent)) blocked.set(node.ancestor.id, parent);
    }
  }
  const ready: Ancestor[] = [];
  const placed = nodes.filter(({ unplacedParents }) => unplacedParents === 0);
  for (const { ancestor } of placed) {
    const { id } = ancestor;
    const blocker = blocked.get(id);
    if (blocker === undefined) ready.push(ancestor);
    for (const child of children.get(id) ?? []) {
      if (blocker !== undefined) blocked.set(child.ancestor.id, blocker);
      if (--child.unplacedParents === 0) placed.push(child);
    }
  }
  return { ready, blocked };
}
