/** A declared state's data as XML. */
import { codePoint } from "../../errors.ts";
import { entryOf, isList, isMap, type Value } from "../../values/value.ts";
import { valueToJson } from "../../values/value-json.ts";
import type { ContractDeclaration, DataType, Field } from "../model.ts";
import { fieldsOf, type NamedTypes, type Steps } from "../paths.ts";
import { Conversion, withinSize } from "./conversion.ts";
import { ANY, hasFields, kindOf } from "./kinds.ts";

/** Everything outside the production `Char` of XML 1.0, section 2.2. */
const NOT_XML = /[^\t\n\r -\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u;
const ENTITIES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

/** An element without its name. Its body is text, or lines of markup. */
interface Content {
  readonly attributes: string;
  readonly body: string | readonly string[];
}

/** Like `stateToJson`. Throws `NOT_XML_TEXT` for text with a character that XML cannot hold. */
export function stateToXml(declaration: ContractDeclaration, type: string, data: Value): string {
  const conversion = new Conversion(declaration, type, "xmlName");
  const { fields, xmlName } = conversion.state;
  const content = recordContent(conversion.checked(data, { limits: false }), fields, [], conversion);
  return withinSize(`<?xml version="1.0" encoding="UTF-8"?>\n${element(xmlName, content).join("\n")}\n`);
}

/** A record with its own attribute `key` cannot share an `<entry>`, and goes in a `<value>` inside it. */
export function needsValueElement(item: DataType, types: NamedTypes): boolean {
  return fieldsOf(item, types).some(({ xmlName, xmlAttribute }) => xmlAttribute && xmlName === "key");
}

function element(name: string, { attributes, body }: Content): string[] {
  if (body.length === 0) return [`<${name}${attributes}/>`];
  if (typeof body === "string") return [`<${name}${attributes}>${body}</${name}>`];
  return [`<${name}${attributes}>`, ...body.map((line) => `  ${line}`), `</${name}>`];
}

function recordContent(
  record: Value,
  fields: readonly Field[],
  path: Steps,
  conversion: Conversion,
): Content {
  let attributes = "";
  const body = fields.flatMap(({ name, type, xmlName, xmlAttribute }) => {
    const value = isMap(record) ? entryOf(record, name) : undefined;
    if (value === undefined) return [];
    if (!xmlAttribute) return element(xmlName, contentOf(value, type, [...path, xmlName], conversion));
    attributes += ` ${xmlName}="${escaped(value, [...path, xmlName], conversion)}"`;
    return [];
  });
  return { attributes, body };
}

function contentOf(value: Value, type: DataType, path: Steps, conversion: Conversion): Content {
  const { types } = conversion;
  if (type.kind === "amount" && isMap(value))
    return { attributes: ` currency="${value.currency}"`, body: `${value.quantity}` };
  if (hasFields(type, types)) return recordContent(value, fieldsOf(type, types), path, conversion);
  const attributes = type.kind === "any" ? ` type="${kindOf(value)}"` : "";
  const item = "item" in type ? type.item : ANY;
  if (isList(value)) {
    const body = value.flatMap((each, index) =>
      element("item", contentOf(each, item, [...path, index], conversion)),
    );
    return { attributes, body };
  }
  if (!isMap(value)) return { attributes, body: value === null ? "" : escaped(value, path, conversion) };
  const body = Object.entries(value).flatMap(([key, each]) =>
    entry(key, each, item, [...path, key], conversion),
  );
  return { attributes, body };
}

function entry(key: string, value: Value, type: DataType, path: Steps, conversion: Conversion): string[] {
  const keyAttribute = ` key="${escaped(key, path, conversion)}"`;
  const content = contentOf(value, type, path, conversion);
  return needsValueElement(type, conversion.types)
    ? element("entry", { attributes: keyAttribute, body: element("value", content) })
    : element("entry", { attributes: keyAttribute + content.attributes, body: content.body });
}

/** Parsers change bare tabs and line ends, but keep references to them. */
function escaped(value: Value, path: Steps, conversion: Conversion): string {
  const text = String(valueToJson(value));
  const refused = NOT_XML.exec(text)?.[0];
  if (refused !== undefined)
    conversion.refuse(path, `has ${codePoint(refused)}, which XML cannot hold. Use JSON`, "NOT_XML_TEXT");
  return text.replace(/[&<>"\t\n\r\u0085\u2028]/g, (found) => ENTITIES[found] ?? `&#${found.charCodeAt(0)};`);
}
