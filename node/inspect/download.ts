/** Fetches a URL that a user named. */
import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import { KIB } from "../../runtime/profile/limits.ts";
import { PROBLEM, readAnswer } from "../../sdk/client/answers.ts";
import { BINARY } from "../../sdk/client/call.ts";
import { networkFailure, timeout } from "../../sdk/client/connection/failures.ts";

/** The limits of a download, and its login. */
export interface DownloadOptions {
  readonly maxBytes: number;
  /** For the whole of it. */
  readonly timeoutMs: number;
  /** Called only once the URL itself has answered 401. */
  readonly login: () => { username: string; password: string };
  readonly ca?: string;
}

const MAX_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];

/** The body, piece by piece. No request that follows a redirect carries the login. */
export async function* download(address: string, options: DownloadOptions): AsyncGenerator<Buffer> {
  const url = parseUrl(address);
  const signal = AbortSignal.timeout(options.timeoutMs);
  try {
    const response = await follow(url, options, signal);
    if (response.statusCode !== 200) throw await failureOf(url, response);
    yield* limited(response, options.maxBytes, url.origin);
  } catch (error) {
    if (error instanceof IndentureError) throw error;
    throw signal.aborted
      ? timeout(url.origin, options.timeoutMs, true)
      : networkFailure(url.origin, error, true);
  }
}

/** A stream's pieces, until they pass the limit. Then it throws `FILE_TOO_LARGE`. */
export async function* limited(
  stream: AsyncIterable<Buffer>,
  maxBytes: number,
  name: string,
): AsyncGenerator<Buffer> {
  let sizeBytes = 0;
  for await (const chunk of stream) {
    sizeBytes += chunk.length;
    if (sizeBytes > maxBytes)
      throw new IndentureError("FILE_TOO_LARGE", `${name} gives more than the limit of ${maxBytes} bytes.`);
    yield chunk;
  }
}

/** The pieces as one. */
export async function joined(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  const all: Buffer[] = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all);
}

async function follow(
  first: URL,
  { login, ca }: DownloadOptions,
  signal: AbortSignal,
): Promise<IncomingMessage> {
  const get = (url: URL, headers = {}): Promise<IncomingMessage> =>
    new Promise((resolve, reject) => {
      const settings = { headers: { accept: BINARY, ...headers }, agent: false, ca, signal };
      (url.protocol === "https:" ? https : http).get(url, settings, resolve).on("error", reject);
    });
  let url = first;
  let response = await get(url);
  if (response.statusCode === 401) {
    response.destroy();
    const { username, password } = login();
    response = await get(url, {
      authorization: `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`,
    });
  }
  for (let count = 1; REDIRECTS.includes(response.statusCode ?? 0) && response.headers.location; count++) {
    response.destroy();
    if (count > MAX_REDIRECTS)
      throw new IndentureError(
        "DOWNLOAD_FAILED",
        `${first.origin} redirects more than ${MAX_REDIRECTS} times.`,
      );
    url = parseUrl(response.headers.location, url);
    response = await get(url);
  }
  if (response.statusCode !== 401 || url === first) return response;
  response.destroy();
  throw new IndentureError(
    "LOGIN_REQUIRED",
    `The URL redirects to ${url.origin}, which wants a login. None is sent after a redirect: give the final URL.`,
  );
}

async function failureOf(url: URL, response: IncomingMessage): Promise<IndentureError> {
  const body = await joined(limited(response, 64 * KIB, url.origin)).catch(() => Buffer.alloc(0));
  const problem = readAnswer(body, PROBLEM);
  if (problem !== undefined) return new IndentureError(problem.code, problem.detail);
  return new IndentureError("DOWNLOAD_FAILED", `${url.origin} answers with status ${response.statusCode}.`);
}

function parseUrl(text: string, base?: URL): URL {
  const url = URL.canParse(text, base?.href) ? new URL(text, base) : undefined;
  if (url?.username || url?.password)
    throw new IndentureError(
      "URL_INVALID",
      "A URL must not hold a login. Set INDENTURE_USER and INDENTURE_PASSWORD.",
    );
  if (url?.protocol === "http:" || url?.protocol === "https:") return url;
  throw new IndentureError("URL_INVALID", `${quoted(text)} is not an http or https URL.`);
}
