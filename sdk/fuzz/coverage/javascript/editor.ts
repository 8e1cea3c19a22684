import type { Node } from "acorn";
import MagicString from "magic-string";

/** Edits source text. Of two nodes that share an edge, the outer must be wrapped first. */
export class Editor extends MagicString {
  wrap({ start, end }: Node, before: string, after: string): void {
    this.appendRight(start, before).prependLeft(end, after);
  }
}
