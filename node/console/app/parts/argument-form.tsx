/** Controls made from the JSON Schema of a flow's arguments, and the arguments read back from them. */
import type { JSX } from "preact";
import { useContext, useId } from "preact/hooks";
import { firstRoundedNumber } from "../../../../runtime/values/rounded-numbers.ts";
import { Problem } from "../data/http.ts";
import { Parties } from "./values.tsx";

/** The part of JSON Schema that shapes a form. What it cannot describe is typed as JSON. */
export interface Schema {
  readonly type?: string;
  readonly format?: string;
  readonly description?: string;
  readonly examples?: readonly unknown[];
  readonly default?: unknown;
  readonly enum?: readonly unknown[];
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly required?: readonly string[];
}

interface Field {
  /** Undefined where the arguments are not a map, and one control holds them all. */
  readonly name: string | undefined;
  readonly label: string;
  readonly schema: Schema;
  readonly required: boolean;
}

function fieldsOf(schema: Schema): Field[] {
  if (!schema.properties) return [{ name: undefined, label: "Arguments", schema, required: false }];
  return Object.entries(schema.properties).map(([name, property]) => ({
    name,
    label:
      name.charAt(0).toUpperCase() + name.slice(1).replace(/[A-Z](?=[a-z])/g, (c) => ` ${c.toLowerCase()}`),
    schema: property,
    required: schema.required?.includes(name) ?? false,
  }));
}

function readField({ schema, label }: Field, text: string): unknown {
  if (schema.type === "string") return text;
  const rounded = firstRoundedNumber(text);
  if (rounded !== undefined)
    throw new Problem(
      400,
      "ARGUMENTS_INVALID",
      `In ${label}, ${rounded} would be rounded. Put it in quotes, or give fewer digits.`,
    );
  try {
    return JSON.parse(text);
  } catch {
    throw new Problem(400, "ARGUMENTS_INVALID", `${label} must be JSON, such as ["a", "b"] or {"a": 1}.`);
  }
}

/** An empty control gives no argument, so that the flow's default holds. */
export function readArguments(schema: Schema, form: FormData): unknown {
  const given = fieldsOf(schema).flatMap((field, index) => {
    const text = String(form.get(`field${index}`) ?? "");
    return text === "" ? [] : [[field.name, readField(field, text)]];
  });
  return schema.properties ? Object.fromEntries(given) : (given[0]?.[1] ?? {});
}

function choicesOf(schema: Schema, parties: readonly string[]): string[][] | undefined {
  if (schema.format === "party" && parties.length > 0) return parties.map((name) => [name, name]);
  if (schema.type === "boolean")
    return [
      ["true", "Yes"],
      ["false", "No"],
    ];
  return schema.enum?.map((item) => [
    schema.type === "string" ? String(item) : JSON.stringify(item),
    String(item),
  ]);
}

function Control({ field, name }: { field: Field; name: string }): JSX.Element {
  const { schema, required } = field;
  const id = useId();
  const shared = { id, name, required, "aria-describedby": `${id}-hint` };
  const choices = choicesOf(
    schema,
    useContext(Parties).map((party) => party.name),
  );
  const example = schema.default ?? schema.examples?.[0];
  const placeholder = typeof example === "string" ? example : JSON.stringify(example);
  const control = (): JSX.Element => {
    if (choices)
      return (
        <select {...shared}>
          <option value="">{required ? "Choose…" : "Not given"}</option>
          {choices.map(([value, text]) => (
            <option key={value} value={value}>
              {text}
            </option>
          ))}
        </select>
      );
    if (schema.type === "string" && schema.format === "date") return <input {...shared} type="date" />;
    if (schema.type === "string") return <input {...shared} placeholder={placeholder} autocomplete="off" />;
    if (schema.type === "integer" || schema.type === "number")
      return (
        <input
          {...shared}
          type="number"
          step={schema.type === "integer" ? 1 : "any"}
          placeholder={placeholder}
        />
      );
    return <textarea {...shared} rows={3} placeholder={placeholder ?? "JSON"} />;
  };
  return (
    <div class="field">
      <label for={id}>{required ? field.label : `${field.label} (optional)`}</label>
      {control()}
      <small id={`${id}-hint`}>{schema.description}</small>
    </div>
  );
}

/** A labelled control for each argument. */
export function ArgumentFields({ schema }: { schema: Schema }): JSX.Element {
  return (
    <div class="fields">
      {fieldsOf(schema).map((field, index) => (
        <Control key={field.name} field={field} name={`field${index}`} />
      ))}
    </div>
  );
}
