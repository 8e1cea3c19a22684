/** Strict XML 1.0 as a tree of elements. */
import { SaxesParser } from "saxes";
import { IndentureError } from "../../errors.ts";
import { checkDepth, withinSize } from "./conversion.ts";

export interface XmlElement {
  readonly name: string;
  readonly line: number;
  readonly attributes: Map<string, string>;
  readonly children: XmlElement[];
  /** All the text directly inside it. */
  text: string;
}

/** Attributes that XML tools add, and that carry no data. */
const TOOL_ATTRIBUTE = /^(xmlns(:.*)?|xsi:(schemaLocation|noNamespaceSchemaLocation))$/;

/** The root element. Throws `XML_INVALID`, also for a DOCTYPE, since its entities could grow without bound. */
export function parseXml(text: string): XmlElement {
  const parser = new SaxesParser({ xmlns: false, defaultXMLVersion: "1.0", forceXMLVersion: true });
  const refuse = (problem: string): never => {
    throw new IndentureError("XML_INVALID", `Line ${parser.line}: ${problem}`);
  };
  const open: XmlElement[] = [];
  let root: XmlElement | undefined;
  const addText = (part: string): void => {
    const element = open.at(-1);
    if (element !== undefined) element.text += part;
  };
  parser.on("error", ({ message }) => refuse(message.replace(/^\d+:\d+: /, "").slice(0, 200)));
  parser.on("doctype", () => refuse("a DOCTYPE is not allowed."));
  parser.on("text", addText);
  parser.on("cdata", addText);
  parser.on("opentag", (tag) => {
    const attributes = new Map(Object.entries(tag.attributes).filter(([name]) => !TOOL_ATTRIBUTE.test(name)));
    const element: XmlElement = { name: tag.name, line: parser.line, attributes, children: [], text: "" };
    open.at(-1)?.children.push(element);
    root ??= element;
    checkDepth(open.push(element), parser.line);
  });
  parser.on("closetag", () => open.pop());
  parser.write(withinSize(text)).close();
  return root ?? refuse("there is no element.");
}
