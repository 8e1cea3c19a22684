import type { AnyNode, CallExpression } from "acorn";
import type { Editor } from "./editor.ts";
import { COMPARING_OPERATORS } from "./recorder.ts";

const COMPARING_METHODS =
  /^(?:includes|indexOf|has|startsWith|endsWith|equals|compare|compareTo|isBefore|isAfter)$/;

/**
 * Routes a comparison through the tracer, which is the guest's name for the object that `recorder.ts` defines.
 * `nextPlace` numbers the comparisons, so that each has its own allowance of records.
 */
export function traceComparison(
  node: AnyNode,
  editor: Editor,
  tracer: string,
  nextPlace: () => number,
): void {
  if (node.type === "BinaryExpression" && COMPARING_OPERATORS.includes(node.operator)) {
    editor.wrap(node, ` ${tracer}["${node.operator}"](${nextPlace()},`, ")");
    editor.update(node.left.end, node.right.start, ",");
  } else if (node.type === "SwitchStatement") {
    editor.wrap(node.discriminant, `${tracer}.subject((`, "))");
    for (const { test } of node.cases) if (test) editor.wrap(test, ` ${tracer}.label(${nextPlace()},(`, "))");
  } else if (node.type === "CallExpression") {
    traceMethod(node, editor, tracer, nextPlace);
  }
}

function traceMethod(
  { callee }: CallExpression,
  editor: Editor,
  tracer: string,
  nextPlace: () => number,
): void {
  if (callee.type !== "MemberExpression" || callee.computed || callee.property.type !== "Identifier") return;
  const { object, property, optional } = callee;
  if (!COMPARING_METHODS.test(property.name) || object.type === "Super") return;
  // In `a?.b.has(c)`, wrapping `a?.b` would end the short circuit early.
  if (optional || !mayShortCircuit(object))
    editor.wrap(object, ` ${tracer}.receiver(${nextPlace()},"${property.name}",`, ")");
}

function mayShortCircuit(node: AnyNode): boolean {
  if (node.type === "MemberExpression") return node.optional || mayShortCircuit(node.object);
  return node.type === "CallExpression" && (node.optional || mayShortCircuit(node.callee));
}
