/** A JSON Schema as one line for each key, type and allowed word. */
import { REQUIRED } from "./changes.ts";

type Schema = Readonly<Record<string, unknown>>;

/** Whether users write the data, or read it. */
export type Direction = "input" | "output";

/** The value as a map, or an empty one. */
export function mapOf(value: unknown): Schema {
  return typeof value === "object" && value !== null ? Object.fromEntries(Object.entries(value)) : {};
}

/** The value as a list, or an empty one. */
export function listOf(value: unknown): readonly unknown[] {
  return Array.isArray(value) ? value : [];
}

/** `root` is the document that a `$ref` points into. A schema that contains itself is listed once. */
export function schemaLines(
  schema: unknown,
  name: string,
  direction: Direction,
  root: unknown = schema,
): string[] {
  const lines = new Set<string>();
  const presence = direction === "input" ? REQUIRED : " is always given";

  function visit(value: unknown, path: string, open: readonly string[]): readonly unknown[] {
    const { $ref, type, properties, required, items, additionalProperties, ...rest } = mapOf(value);
    if (typeof $ref === "string" && !open.includes($ref))
      return visit(pointedAt(root, $ref), path, [...open, $ref]);
    const words = "const" in rest ? [rest.const] : listOf(rest.enum);
    const choices = [...listOf(rest.anyOf), ...listOf(rest.oneOf)];
    const parts = listOf(rest.allOf);
    const types = [
      type ?? (choices.length + parts.length > 0 ? [] : "any"),
      rest.nullable ? "null" : [],
    ].flat();
    for (const each of words.length > 0 ? words.map((word) => JSON.stringify(word)) : types)
      lines.add(`${path}: ${each}`);
    const child = (part: unknown, below: string): void => {
      for (const key of visit(part, below, open)) lines.add(`${below}.${key}${presence}`);
    };
    for (const [key, part] of Object.entries(mapOf(properties))) child(part, `${path}.${key}`);
    for (const part of [items ?? [], listOf(rest.prefixItems)].flat()) child(part, `${path}[]`);
    if (typeof additionalProperties === "object") child(additionalProperties, `${path}.*`);
    // A key is required only where no other choice does without it.
    const [first = [], ...others] = choices
      .map((choice) => ({ isNull: mapOf(choice).type === "null", keys: visit(choice, path, open) }))
      .flatMap(({ isNull, keys }) => (isNull ? [] : [keys]));
    const shared = first.filter((key) => others.every((keys) => keys.includes(key)));
    return [...listOf(required), ...shared, ...parts.flatMap((part) => visit(part, path, open))];
  }

  for (const key of visit(schema, name, [])) lines.add(`${name}.${key}${presence}`);
  return [...lines];
}

function pointedAt(root: unknown, reference: string): unknown {
  return reference
    .split("/")
    .slice(1)
    .reduce((value, key) => mapOf(value)[key], root);
}
