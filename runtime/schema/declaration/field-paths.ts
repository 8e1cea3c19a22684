import { SCHEMA_LIMITS } from "../../profile/limits.ts";
import type { DataType, Field, FieldPath } from "../model.ts";
import { fieldsOf, type NamedTypes, type PathEnd } from "../paths.ts";
import type { Entry } from "./entry.ts";

/** The fields at which paths start. */
export interface Scope {
  readonly fields: readonly Field[];
  readonly types: NamedTypes;
}

/** What a path must lead to. */
export interface Target {
  readonly description: string;
  readonly accepts: (type: DataType) => boolean;
  readonly mayBeOptional?: boolean;
}

export function ofKind(description: string, ...kinds: readonly DataType["kind"][]): Target {
  return { description, accepts: ({ kind }) => kinds.includes(kind) };
}

export function readPath(entry: Entry, { fields, types }: Scope, target: Target): FieldPath {
  let end: PathEnd | undefined;
  const steps = entry.items(SCHEMA_LIMITS.pathSteps);
  for (const step of steps) {
    const field = readFieldOf(step, end === undefined ? fields : fieldsOf(end.type, types));
    end = { type: field.type, optional: field.optional || end?.optional === true };
  }
  if (end === undefined || !target.accepts(end.type)) entry.fail(`this must name ${target.description}`);
  if (end.optional && !target.mayBeOptional) entry.fail("this must name a field that is not optional");
  return steps.map((step) => step.text());
}

/** The field that an entry names. */
export function readFieldOf(entry: Entry, fields: readonly Field[]): Field {
  const name = entry.text();
  return (
    fields.find((field) => field.name === name) ??
    entry.unknown(
      "a field",
      fields.map((field) => field.name),
    )
  );
}
