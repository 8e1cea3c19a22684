import { z } from "zod";
import { IndentureError, quoted } from "../../../runtime/errors.ts";
import { BINARY, type Call } from "../call.ts";
import { decode } from "../connection/endpoint.ts";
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
    method: Call["method"],
    path: string,
    body?: unknown,
    options?: Partial<Pick<Call, "query" | "repeatable">>,
  ): Promise<unknown>;
}

/** Binds the method to a connection. */
export function anyRouteMethods(transport: Transport): AnyRouteMethods {
  return {
    async call(method, path, body, { query = {}, repeatable = method === "GET" } = {}) {
      if (!/^[!-~]*$/.test(path))
        throw new IndentureError("INVALID_REQUEST", `The path ${quoted(path)} needs percent-encoding.`);
      const call = { method, path: path.replace(/^\//, ""), query, body, repeatable };
      const answer = await transport.send(call, `application/json, */*;q=0.5`);
      const type = answer.response.headers["content-type"] ?? BINARY;
      return type.startsWith("application/json") ? decode(answer, call, z.unknown()) : answer.body;
    },
  };
}
