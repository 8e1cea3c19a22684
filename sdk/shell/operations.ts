/** The node's methods, as its OpenAPI document gives them. */
import { z } from "zod";
import { BINARY, type Call } from "../client/call.ts";
import { JSON_LINES } from "../client/feed-events.ts";
import type { Client } from "../client/index.ts";
import { propertiesOf, SCHEMA, type Schema } from "./schema.ts";

/** One route. */
export interface Operation {
  readonly name: string;
  readonly summary: string;
  readonly method: Call["method"];
  readonly path: string;
  /** The keys of the path, the query and the body side by side, with `jar` and `saveTo` where they apply. */
  readonly schema: Schema;
  readonly parameters: readonly { readonly name: string; readonly in: string }[];
  readonly takes: "json" | "bytes" | "nothing";
  readonly gives: { readonly bytes: boolean; readonly json: boolean; readonly feed: boolean };
}

const CONTENT = z.object({ content: z.record(z.string(), z.object({ schema: SCHEMA })).default({}) });
const PARAMETER = z.object({
  name: z.string(),
  in: z.string(),
  required: z.boolean().optional(),
  description: z.string().optional(),
  schema: SCHEMA,
});
const ROUTE = z.object({
  operationId: z.string().optional(),
  summary: z.string().default(""),
  parameters: z.array(PARAMETER).default([]),
  requestBody: CONTENT.optional(),
  responses: z.record(z.string(), CONTENT),
});
const DOCUMENT = z.object({ paths: z.record(z.string(), z.record(z.string(), ROUTE)) });
const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"] as const;
const JAR = { type: "string", format: "path", description: "The file to send" };
const SAVE_TO = { type: "string", format: "path", description: "A new file for the answer's bytes" };

/** Sorted by name. */
export async function fetchOperations(node: Client): Promise<Operation[]> {
  const { paths } = DOCUMENT.parse(await node.call("GET", "v1/openapi.json"));
  return Object.entries(paths)
    .flatMap(([path, routes]) =>
      METHODS.flatMap((method) => {
        const route = routes[method.toLowerCase()];
        return route?.operationId ? [operationOf(route.operationId, method, path, route)] : [];
      }),
    )
    .sort((one, other) => (one.name < other.name ? -1 : 1));
}

function operationOf(
  name: string,
  method: Call["method"],
  path: string,
  route: z.infer<typeof ROUTE>,
): Operation {
  const { summary, parameters, requestBody, responses } = route;
  const body = requestBody?.content["application/json"]?.schema;
  const takes = body ? "json" : requestBody ? "bytes" : "nothing";
  const forms = responses[200]?.content ?? {};
  const gives = {
    bytes: Object.entries(forms).some(([type, { schema }]) => type === BINARY || schema.format === "binary"),
    json: "application/json" in forms,
    feed: JSON_LINES in forms,
  };
  const schema: Schema = {
    properties: {
      ...(takes === "bytes" && { jar: JAR }),
      ...Object.fromEntries(propertiesOf(body ?? {})),
      ...Object.fromEntries(
        parameters.map(({ name, schema, description }) => [name, { description, ...schema }]),
      ),
      ...(gives.bytes && { saveTo: SAVE_TO }),
    },
    required: [
      ...(takes === "bytes" ? ["jar"] : (body?.required ?? [])),
      ...parameters.filter(({ required }) => required).map(({ name }) => name),
    ],
    additionalProperties: body !== undefined && body.additionalProperties !== false,
  };
  return { name, summary, method, path, schema, parameters, takes, gives };
}
