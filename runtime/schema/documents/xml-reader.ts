/** A declared state's data from XML. */
import { quoted } from "../../errors.ts";
import { entryOf, type Value } from "../../values/value.ts";
import { checkValue } from "../check-data.ts";
import type { ContractDeclaration, DataType, Field } from "../model.ts";
import { fieldsOf, type Steps } from "../paths.ts";
import { Conversion } from "./conversion.ts";
import { hasFields, integerIn, KINDS, readSpelled } from "./kinds.ts";
import { parseXml, type XmlElement } from "./xml-parser.ts";
import { needsValueElement } from "./xml-writer.ts";

/** The spellings of XML Schema's `boolean`. */
const BOOLEANS: Readonly<Record<string, boolean>> = { true: true, false: false, 1: true, 0: false };

/** Reads a state's data, and checks its shape and limits. Throws `XML_INVALID` or `SCHEMA_VIOLATION`, among others. */
export function stateFromXml(declaration: ContractDeclaration, type: string, text: string): Value {
  const conversion = new Conversion(declaration, type, "xmlName");
  const { fields, xmlName } = conversion.state;
  const root = parseXml(text);
  conversion.lineOf = (path) => path.reduce(childAt, root).line;
  if (root.name !== xmlName)
    conversion.refuse([], `is the element ${quoted(root.name)}, but must be <${xmlName}>`);
  return conversion.checked(readRecord(root, fields, [], conversion), { limits: true });
}

/** The last child that a step names, or else the parent. */
function childAt(parent: XmlElement, step: string | number): XmlElement {
  const { children } = parent;
  if (typeof step === "number") return children[step] ?? parent;
  return (
    children.findLast(({ name, attributes }) => name === "entry" && attributes.get("key") === step) ??
    children.findLast(({ name }) => name === step) ??
    parent
  );
}

function without(element: XmlElement, attribute: string): XmlElement {
  return { ...element, attributes: new Map([...element.attributes].filter(([name]) => name !== attribute)) };
}

function refuseText({ text }: XmlElement, path: Steps, conversion: Conversion): void {
  if (text.trim() !== "") conversion.refuse(path, `has the text ${quoted(text.trim())}, where none belongs`);
}

/** The element must have no attributes, and only children of this name, or with none given only text. */
function expectOnly(
  element: XmlElement,
  child: string | undefined,
  path: Steps,
  conversion: Conversion,
): void {
  const [attribute] = element.attributes.keys();
  if (attribute !== undefined) conversion.refuse(path, `has the unknown attribute ${quoted(attribute)}`);
  const stray = element.children.find(({ name }) => name !== child);
  if (stray !== undefined)
    conversion.refuse(
      path,
      `has the element ${quoted(stray.name)}, but takes only ${child ? `<${child}>` : "text"}`,
    );
  if (child !== undefined) refuseText(element, path, conversion);
}

function readRecord(
  element: XmlElement,
  fields: readonly Field[],
  path: Steps,
  conversion: Conversion,
): Value {
  refuseText(element, path, conversion);
  const record = new Map<string, Value>();
  for (const [name, text] of element.attributes) {
    const field = conversion.field(fields, name, path);
    if (!field.xmlAttribute) conversion.refuse([...path, name], "is an attribute, but must be an element");
    record.set(field.name, readScalar(text, field.type, conversion));
  }
  for (const child of element.children) {
    const field = conversion.field(fields, child.name, path);
    const below = [...path, child.name];
    if (field.xmlAttribute) conversion.refuse(below, "is an element, but must be an attribute");
    if (record.has(field.name)) conversion.refuse(below, "appears twice");
    record.set(field.name, read(child, field.type, below, conversion));
  }
  return Object.fromEntries(record);
}

function read(element: XmlElement, type: DataType, path: Steps, conversion: Conversion): Value {
  if (type.kind === "any") return readAny(element, path, conversion);
  if (type.kind === "map") return readMap(element, type.item, path, conversion);
  if (type.kind === "list") {
    expectOnly(element, "item", path, conversion);
    return element.children.map((child, index) => read(child, type.item, [...path, index], conversion));
  }
  if (type.kind === "amount") {
    const currency =
      element.attributes.get("currency") ?? conversion.refuse(path, "needs the attribute currency");
    expectOnly(without(element, "currency"), undefined, path, conversion);
    return { quantity: integerIn(element.text.trim()) ?? element.text, currency };
  }
  if (hasFields(type, conversion.types))
    return readRecord(element, fieldsOf(type, conversion.types), path, conversion);
  expectOnly(element, undefined, path, conversion);
  return readScalar(element.text, type, conversion);
}

function readMap(element: XmlElement, item: DataType, path: Steps, conversion: Conversion): Value {
  expectOnly(element, "entry", path, conversion);
  const map = new Map<string, Value>();
  for (const child of element.children) {
    const key = child.attributes.get("key") ?? conversion.refuse(path, "has an <entry> without a key");
    const below = [...path, key];
    if (map.has(key)) conversion.refuse(below, "appears twice");
    let content = without(child, "key");
    if (needsValueElement(item, conversion.types)) {
      expectOnly(content, "value", below, conversion);
      const [only, second] = content.children;
      content =
        (second === undefined ? only : undefined) ?? conversion.refuse(below, "must hold one <value>");
    }
    map.set(key, read(content, item, below, conversion));
  }
  return Object.fromEntries(map);
}

function readAny(element: XmlElement, path: Steps, conversion: Conversion): Value {
  const kind = element.attributes.get("type") ?? "text";
  const content = without(element, "type");
  if (kind === "null") {
    expectOnly(content, undefined, path, conversion);
    refuseText(content, path, conversion);
    return null;
  }
  const type =
    entryOf(KINDS, kind) ??
    conversion.refuse(
      path,
      `has the type ${quoted(kind)}, which is none of null, ${Object.keys(KINDS).join(", ")}`,
    );
  const value = read(content, type, path, conversion);
  const mismatch = checkValue(value, type, conversion.types);
  return mismatch === undefined ? value : conversion.refuse(path, mismatch.problem);
}

/** Space matters in text alone. */
function readScalar(text: string, type: DataType, { types }: Conversion): Value {
  if (type.kind === "text") return text;
  if (type.kind === "boolean") return entryOf(BOOLEANS, text.trim()) ?? text;
  return readSpelled(text.trim(), type, types);
}
