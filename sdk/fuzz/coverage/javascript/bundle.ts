import { type TraceMap, traceSegment } from "@jridgewell/trace-mapping";
import type { AnyNode, Node } from "acorn";
import { nodesOf } from "../../../../compiler/back-ends/javascript-syntax.ts";
import type { Operand } from "../../model.ts";
import type { SourceLine } from "../probe.ts";

/** Who wrote a piece of a bundle. Generated code and the bundler's own count as the SDK's. */
export type Owner = "author" | "package" | "sdk";

const GENERATED = "// Generated from indenture.yaml";

/** A contract's JavaScript, parsed, with the way back to its sources. */
export class Bundle {
  readonly text: string;
  /** Every node, each before those inside it. */
  readonly nodes: readonly AnyNode[];
  /** Begins no name in the text. */
  readonly freshName: string;
  readonly #map: TraceMap | null;
  readonly #generated: ReadonlySet<string | null>;

  /** Throws `SyntaxError`. */
  constructor(text: string, map: TraceMap | null) {
    this.text = text;
    this.nodes = nodesOf(text);
    let suffix = 0;
    while (text.includes(`$${suffix}_`)) suffix++;
    this.freshName = `$${suffix}_`;
    this.#map = map;
    this.#generated = new Set(
      map?.sources.filter((_, index) => map.sourcesContent?.[index]?.startsWith(GENERATED)),
    );
  }

  /** Without a source map, everything is taken for the author's. */
  ownerOf(node: Node): Owner {
    if (this.#map === null) return "author";
    const file = this.#origin(node)?.file ?? "<bundler>";
    if (file.includes("node_modules/")) return "package";
    return file.startsWith("<") || this.#generated.has(file) ? "sdk" : "author";
  }

  /** Where the node begins, if the author wrote it. */
  lineOf(node: Node): SourceLine | null {
    return this.ownerOf(node) === "author" ? this.#origin(node) : null;
  }

  /** The integers and text that the code spells out, the author's first. */
  constants(): Operand[] {
    const own = this.nodes.filter((node) => this.ownerOf(node) === "author");
    return [...new Set([...own, ...this.nodes].flatMap(constantsIn))];
  }

  #origin({ loc }: Node): SourceLine | null {
    const segment = this.#map && loc && traceSegment(this.#map, loc.start.line - 1, loc.start.column);
    if (!segment || segment.length === 1) return null;
    const file = this.#map?.sources[segment[1]];
    return file ? { file, line: segment[2] + 1 } : null;
  }
}

function constantsIn(node: AnyNode): Operand[] {
  if (node.type === "TemplateElement") return node.value.cooked ? [node.value.cooked] : [];
  if (node.type === "UnaryExpression" && node.operator === "-" && node.argument.type === "Literal")
    return constantsIn(node.argument).flatMap((value) => (typeof value === "bigint" ? [-value] : []));
  if (node.type !== "Literal") return [];
  const { value } = node;
  if (typeof value === "number") return [Number.isInteger(value) ? BigInt(value) : String(value)];
  return typeof value === "string" || typeof value === "bigint" ? [value] : [];
}
