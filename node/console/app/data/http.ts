/** Calls to the node that served the page. The session is a cookie that scripts cannot read. */

/** A refusal from the node, or status 0 where it could not be reached. */
export class Problem extends Error {
  readonly status: number;
  readonly code: string;

  constructor(status: number, code: string, detail: string) {
    super(detail);
    this.status = status;
    this.code = code;
  }
}

/** Whatever was thrown, as something to show. */
export function asProblem(error: unknown): Problem {
  if (error instanceof Problem) return error;
  return new Problem(0, "REQUEST_FAILED", error instanceof Error ? error.message : String(error));
}

/** Fired on the window when the node no longer knows the session. */
export const SESSION_ENDED = "indenture-session-ended";

interface Call {
  readonly method?: "POST" | "DELETE";
  /** A `Blob` goes as bytes, and anything else as JSON. A call with a body is a POST. */
  readonly body?: object;
  readonly signal?: AbortSignal;
}

/** Throws a `Problem` unless the node answers with success. */
export async function send(path: string, { method, body, signal }: Call = {}): Promise<Response> {
  const headers = new Headers({ "x-indenture-console": "1" });
  if (body)
    headers.set("content-type", body instanceof Blob ? "application/octet-stream" : "application/json");
  const response = await fetch(`..${path}`, {
    method: method ?? (body ? "POST" : "GET"),
    headers,
    body: body instanceof Blob ? body : body && JSON.stringify(body),
    signal,
  }).catch(() => {
    throw new Problem(0, "NODE_UNREACHABLE", "The node does not answer. Check that it is running.");
  });
  if (response.ok) return response;
  if (response.status === 401 && path !== "/v1/session") dispatchEvent(new Event(SESSION_ENDED));
  const problem: { code?: string; detail?: string } = await response.json().catch(() => ({}));
  throw new Problem(
    response.status,
    problem.code ?? "HTTP_ERROR",
    problem.detail ?? `Status ${response.status}.`,
  );
}

/** The answer is not checked against its type, because the page and the node come from one build. */
export async function json<Answer>(path: string, call?: Call): Promise<Answer> {
  return (await send(path, call)).json();
}

/** A query string of the values that are given. */
export function query(values: Readonly<Record<string, string | number | boolean | null>>): string {
  const given = Object.entries(values).filter(([, value]) => value !== null && value !== "");
  return `?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`;
}
