import { z } from "zod";

/** What the shell reads of a JSON Schema. The node checks the rest. */
export interface Schema {
  readonly type?: string | readonly string[];
  readonly format?: string;
  readonly description?: string;
  readonly default?: unknown;
  readonly enum?: readonly unknown[];
  readonly examples?: readonly unknown[];
  readonly required?: readonly string[];
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly additionalProperties?: Schema | boolean;
  readonly items?: Schema;
  readonly anyOf?: readonly Schema[];
  readonly oneOf?: readonly Schema[];
}

/** A schema in a form that the shell does not know allows anything. */
export const SCHEMA: z.ZodType<Schema> = z.lazy(() =>
  z
    .object({
      type: z.union([z.string(), z.array(z.string())]),
      format: z.string(),
      description: z.string(),
      default: z.unknown(),
      enum: z.array(z.unknown()),
      examples: z.array(z.unknown()),
      required: z.array(z.string()),
      properties: z.record(z.string(), SCHEMA),
      additionalProperties: z.union([z.boolean(), SCHEMA]),
      items: SCHEMA,
      anyOf: z.array(SCHEMA),
      oneOf: z.array(SCHEMA),
    })
    .partial()
    .catch({}),
);

/** The schema itself, and each alternative within it. */
export function formsOf(schema: Schema): Schema[] {
  return [schema, ...(schema.anyOf ?? schema.oneOf ?? []).flatMap(formsOf)];
}

/** The JSON types that it allows. None means any. */
export function typesOf(schema: Schema): string[] {
  return formsOf(schema).flatMap(({ type }) => type ?? []);
}

/** The keys that any of its forms names. */
export function propertiesOf(schema: Schema): Map<string, Schema> {
  return new Map(formsOf(schema).flatMap(({ properties = {} }) => Object.entries(properties)));
}

/** The schema of one key's value. */
export function schemaAt(schema: Schema, key: string): Schema {
  const others = schema.additionalProperties;
  return propertiesOf(schema).get(key) ?? (typeof others === "object" ? others : {});
}

/** One line for each argument: its name, its kind, and what else the schema says. */
export function describeArguments(schema: Schema): string {
  const lines = [...propertiesOf(schema)].map(([key, value]) => {
    const kind = value.enum?.join(" | ") ?? value.format ?? (typesOf(value).join(" | ") || "any value");
    const example = value.examples ? `, such as ${String(value.examples[0])}` : "";
    const optional = schema.required?.includes(key) ? "" : " (optional)";
    return `  ${key}: ${kind}${example}${optional}${value.description ? `. ${value.description}` : ""}`;
  });
  return lines.join("\n") || "  no named arguments";
}
