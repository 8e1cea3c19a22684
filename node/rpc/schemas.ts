/** The JSON Schema parts that routes share. They check requests, shape answers and make the OpenAPI document. */
import { JSON_LINES } from "../../sdk/client/feed-events.ts";
import { PROBLEM_TYPE } from "./problems.ts";

export const BINARY = "application/octet-stream";

export const TEXT = { type: "string" } as const;
export const INTEGER = { type: "integer" } as const;
export const BOOLEAN = { type: "boolean" } as const;
export const HASH = { type: "string", description: "64 hexadecimal digits" } as const;
export const KEY = { type: "string", description: "A public key, as scheme:hex" } as const;

/** An object that has all of these properties. */
export function record(properties: Readonly<Record<string, object>>): object {
  const required = Object.keys(properties);
  // OpenAPI 3.0 forbids an empty list here.
  return { type: "object", properties, ...(required.length > 0 && { required }) };
}

/** A request's object, which has no other properties than these. */
export function strictRecord(
  required: Readonly<Record<string, object>>,
  optional: Readonly<Record<string, object>>,
): object {
  return { ...record(required), properties: { ...required, ...optional }, additionalProperties: false };
}

/** An id of the caller's choice. */
export const LABEL = { type: "string", pattern: "^[^\\p{Cc}\\p{Cs}]{1,255}$" } as const;

export function listOf(items: object): object {
  return { type: "array", items };
}

export function mapOf(values: object): object {
  return { type: "object", additionalProperties: values };
}

export function nullable(schema: object): object {
  return { ...schema, nullable: true };
}

export const ID_PARAMETER = record({ id: HASH });

/** It has no `type`, because the validator sees a Buffer. */
export const BINARY_BODY = { content: { [BINARY]: { schema: { description: "Raw bytes" } } } } as const;

const PROBLEM = {
  description: "An RFC 9457 problem document",
  content: {
    [PROBLEM_TYPE]: {
      schema: record({ type: TEXT, title: TEXT, status: INTEGER, code: TEXT, detail: TEXT, requestId: TEXT }),
    },
  },
};

/** A route's answers: 200 in the given forms, or a problem. */
export function answers(
  description: string,
  forms: { readonly json?: object; readonly binary?: true; readonly text?: true; readonly lines?: object },
): object {
  const content = {
    ...(forms.json && { "application/json": { schema: forms.json } }),
    ...(forms.lines && { [JSON_LINES]: { schema: forms.lines } }),
    ...(forms.text && { "text/plain": { schema: TEXT } }),
    ...(forms.binary && { [BINARY]: { schema: { type: "string", format: "binary" } } }),
  };
  return { 200: { description, content }, default: PROBLEM };
}
