/** The JSON Schema parts that routes share. They check requests, shape answers and make the OpenAPI document. */

import { JSON_LINES } from "../../sdk/client/feed-events.ts";
import { DEFAULT_LIMIT } from "../paging.ts";
import { PROBLEM_TYPE } from "./problem-document.ts";

export const BINARY = "application/octet-stream";

export const TEXT = { type: "string" } as const;
export const INTEGER = { type: "integer" } as const;
export const BOOLEAN = { type: "boolean" } as const;
export const HASH = { type: "string", description: "64 hexadecimal digits" } as const;
export const KEY = { type: "string", description: "A public key, as scheme:hex" } as const;
export const TIME = { type: "string", format: "date-time" } as const;
export const REF = { type: "string", description: "A state, as <transaction id>:<index>" } as const;
export const BLOB = { type: "string", format: "byte", description: "The encoded form, in base64" } as const;
/** A ledger value. */
export const DATA = {
  description: "Any ledger value. Decimals and integers beyond 2^53 are strings",
} as const;

type Properties = Readonly<Record<string, object>>;

/** An answer's object. It is open, because a later release may add to it. */
export function record(always: Properties, optional: Properties = {}): object {
  const required = Object.keys(always);
  const properties = { ...always, ...optional };
  // OpenAPI 3.0 forbids an empty list here.
  return { type: "object", properties, ...(required.length > 0 && { required }) };
}

/** A request's object, which has no other properties than these. */
export function strictRecord(required: Properties, optional: Properties): object {
  return { ...record(required, optional), additionalProperties: false };
}

/** One of these words. */
export function choice(...words: readonly string[]): object {
  return { type: "string", enum: words };
}

/** The query parameters of a list. */
export function paging(maximum = 1000): Properties {
  return {
    after: { ...TEXT, description: "The `next` of the page before" },
    limit: { ...INTEGER, minimum: 1, maximum, default: DEFAULT_LIMIT },
  };
}

/** The answer of a list, with its items under this name. */
export function pageAnswers(name: string, item: object): object {
  return answers("A page. `next` is null on the last", {
    json: record({ [name]: listOf(item), next: nullable(TEXT) }),
  });
}

/** The answer of a feed: lines with these types and parts, or an error as the last. */
export function feedAnswers(description: string, lines: Readonly<Record<string, Properties>>): object {
  const all = { ...lines, error: { status: INTEGER, code: TEXT, detail: TEXT } };
  const oneOf = Object.entries(all).map(([type, parts]) => record({ type: choice(type), ...parts }));
  return answers(description, { lines: { oneOf } });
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
      schema: record(
        { type: TEXT, title: TEXT, status: INTEGER, code: TEXT, detail: TEXT },
        { requestId: TEXT },
      ),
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
