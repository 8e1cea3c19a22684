/** The methods that the API uses. */
export type HttpMethod = "GET" | "POST" | "PUT" | "PATCH" | "DELETE";

/** The pairs after `?`. Keys whose value is undefined are left out. */
export type QueryString = Readonly<Record<string, string | number | boolean | undefined>>;

/** One request to a node's API. */
export interface Call {
  readonly method: HttpMethod;
  /** Below the node's URL, such as `v1/node`. Pass a user's text through `encodeURIComponent`. */
  readonly path: string;
  readonly query?: QueryString;
  /** Bytes are sent as they are, and anything else as JSON. */
  readonly body?: unknown;
  /** Whether sending it twice does what sending it once does. If not, it is never sent again once it may have arrived. */
  readonly repeatable: boolean;
}

/** The media type of a blob. */
export const BINARY = "application/octet-stream";

/** A GET. Reads are always repeatable. */
export function get(path: string, query: QueryString = {}): Call {
  return { method: "GET", path, query, repeatable: true };
}

/** A POST that only reads, or a write that the node knows again by its id. */
export function repeatablePost(path: string, body: unknown): Call {
  return { method: "POST", path, body, repeatable: true };
}

/** A POST that has a new effect each time it arrives. */
export function singlePost(path: string, body: unknown): Call {
  return { method: "POST", path, body, repeatable: false };
}

/** The path with its query string. */
export function targetOf({ path, query = {} }: Call): string {
  const pairs = Object.entries(query).filter(([, value]) => value !== undefined);
  if (pairs.length === 0) return path;
  return `${path}${path.includes("?") ? "&" : "?"}${new URLSearchParams(pairs.map(([key, value]): [string, string] => [key, String(value)]))}`;
}

/** The body as it travels. In JSON, a bigint is its digits as a string. */
export function payloadOf({ body }: Call): { type: string; content: Uint8Array | string } | undefined {
  if (body === undefined) return undefined;
  if (body instanceof Uint8Array) return { type: BINARY, content: body };
  const content = JSON.stringify(body, (_, value: unknown) =>
    typeof value === "bigint" ? `${value}` : value,
  );
  return { type: "application/json", content };
}
