import { Document, Scalar, visit } from "yaml";
import { printable, printableLines } from "./text.ts";

/** Plain data for a terminal. Unsafe characters become the format's own escapes, so the value is unchanged. */
export function formatData(data: unknown, format: "yaml" | "json"): string {
  if (format === "json") return printableLines(JSON.stringify(data, null, 2));
  const document = new Document(data, { aliasDuplicateObjects: false, compat: "yaml-1.1" });
  visit(document, {
    Scalar(_, node) {
      if (typeof node.value === "string" && printable(node.value) !== node.value)
        node.type = Scalar.QUOTE_DOUBLE;
    },
  });
  return printableLines(document.toString({ lineWidth: 0, doubleQuotedAsJSON: true }).slice(0, -1));
}
