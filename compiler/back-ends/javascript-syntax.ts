import { type AnyNode, parse } from "acorn";

/** Every node of a module, with its place, each before those inside it. Throws `SyntaxError`. */
export function nodesOf(text: string): AnyNode[] {
  const nodes: AnyNode[] = [];
  const pending: AnyNode[] = [
    parse(text, { ecmaVersion: "latest", sourceType: "module", locations: true, preserveParens: true }),
  ];
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    nodes.push(node);
    const fields: unknown[] = Object.values(node);
    for (const child of fields.flat().filter(isNode).reverse()) pending.push(child);
  }
  return nodes;
}

function isNode(value: unknown): value is AnyNode {
  return typeof value === "object" && value !== null && "type" in value;
}
