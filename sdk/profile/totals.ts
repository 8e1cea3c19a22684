import { type Callee, type CallNode, totalGas } from "./call-tree.ts";

/** A step or function, over all the paths that reach it. */
export interface CalleeTotal extends Callee {
  calls: number;
  ownGas: number;
  /** With all that it calls. A recursive call counts once. */
  totalGas: number;
}

/** Dearest first, by own gas. Those add up to the tree's total. */
export function calleeTotals(root: CallNode): CalleeTotal[] {
  const totals = new Map<string, CalleeTotal>();
  const visit = ({ children }: CallNode, path: readonly string[]): void => {
    for (const [key, node] of children) {
      const total = totals.get(key) ?? { kind: node.kind, name: node.name, calls: 0, ownGas: 0, totalGas: 0 };
      totals.set(key, total);
      total.calls += node.calls;
      total.ownGas += node.ownGas;
      if (!path.includes(key)) total.totalGas += totalGas(node);
      visit(node, [...path, key]);
    }
  };
  visit(root, []);
  return [...totals.values()].sort((left, right) => right.ownGas - left.ownGas);
}
