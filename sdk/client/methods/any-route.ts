import { z } from "zod";
import { IndentureError, quoted } from "../../../runtime/errors.ts";
import { BINARY, type HttpMethod, type QueryString } from "../call.ts";
import { decode } from "../connection/endpoint.ts";
import { streamLine } from "../feed-events.ts";
import type { Transport } from "../transport.ts";

/** For programs that learn the routes from the OpenAPI document. */
export interface AnyRouteMethods {
  /**
   * Answers with parsed JSON, or with bytes for another media type. Only a GET is repeatable, unless the options differ.
   *
   * @example
   * await node.call("POST", "/v1/vault/query", { status: "all" }, { repeatable: true });
   */
  call(
    method: HttpMethod,
    path: string,
    body?: unknown,
    options?: { readonly query?: QueryString; readonly repeatable?: boolean; readonly accept?: string },
  ): Promise<unknown>;
  /** The events of any feed. After an outage it sends the last cursor: in the body, or in the query if there is none. */
  feed(method: HttpMethod, path: string, body?: unknown, query?: QueryString): AsyncGenerator<unknown, void>;
}

/** Binds the method to a connection. */
export function anyRouteMethods(transport: Transport): AnyRouteMethods {
  return {
    async call(method, path, body, { query = {}, repeatable = method === "GET", accept } = {}) {
      const call = { method, path: relative(path), query, body, repeatable };
      const answer = await transport.send(call, accept ?? `application/json, */*;q=0.5`);
      const type = answer.response.headers["content-type"] ?? BINARY;
      return type.startsWith("application/json") ? decode(answer, call, z.unknown()) : answer.body;
    },
    feed: (method, path, body, query) =>
      transport.feed((cursor) => {
        const call = { method, path: relative(path), query, body, repeatable: true };
        if (cursor === undefined) return call;
        return typeof body === "object"
          ? { ...call, body: { ...body, cursor } }
          : { ...call, query: { ...query, cursor } };
      }, ANY_LINE),
  };
}

const ANY_LINE = streamLine(
  z.looseObject({ type: z.enum(["snapshot", "live", "update"]), cursor: z.string() }),
);

function relative(path: string): string {
  if (/^[!-~]*$/.test(path)) return path.replace(/^\//, "");
  throw new IndentureError("REQUEST_INVALID", `The path ${quoted(path)} needs percent-encoding.`);
}
