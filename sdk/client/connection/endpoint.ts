import http, { type ClientRequest, type IncomingMessage, type RequestOptions } from "node:http";
import https from "node:https";
import { urlToHttpOptions } from "node:url";
import type { z } from "zod";
import { IndentureError, quoted } from "../../../runtime/errors.ts";
import { MIB } from "../../../runtime/profile/limits.ts";
import { readAnswer } from "../answers.ts";
import { type Call, payloadOf, targetOf } from "../call.ts";
import { JSON_LINES } from "../feed-events.ts";
import { onAbort, throwIfAborted } from "./cancellation.ts";
import { failedAnswer, networkFailure, notANode, timeout } from "./failures.ts";
import type { ConnectOptions, Scope } from "./options.ts";

/** For an answer, or a line of a feed. It is half of the longest string that V8 can hold. */
export const MAX_ANSWER_BYTES = 256 * MIB;
/** More calls than this wait their turn. Feeds have connections of their own, so that they cannot starve calls. */
const MAX_SOCKETS = 256;
/** Below the 5 seconds after which some servers and proxies close one, which a call could otherwise race. */
const IDLE_SOCKET_MS = 4000;

/** A successful answer. The body of a feed is left in `response`. */
export interface Answer {
  readonly url: string;
  readonly response: IncomingMessage;
  readonly body: Buffer;
}

/** One address of a node. It makes single attempts, over connections that it keeps without holding the process. */
export class Endpoint {
  readonly url: string;
  readonly #base: URL;
  readonly #address: RequestOptions;
  readonly #authorization: string;
  readonly #calls: http.Agent;
  readonly #feeds: http.Agent;

  constructor(url: string, { username, password, ca }: ConnectOptions) {
    this.#base = parseBase(url);
    this.url = this.#base.href.slice(0, -1);
    this.#address = urlToHttpOptions(this.#base);
    this.#authorization = `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
    const { Agent } = this.#base.protocol === "https:" ? https : http;
    const trust = ca === undefined ? {} : { ca };
    this.#calls = new Agent({ ...trust, keepAlive: true, maxSockets: MAX_SOCKETS, timeout: IDLE_SOCKET_MS });
    this.#feeds = new Agent({ ...trust, keepAlive: false });
  }

  /** Sends the call once. With `JSON_LINES`, a success resolves as soon as its headers have come. */
  send(call: Call, accept: string, { signals, timeoutMs }: Scope): Promise<Answer> {
    return new Promise((resolve, reject) => {
      throwIfAborted(signals);
      const { url } = this;
      const request = this.#request(call, accept);
      let connected = false;
      const fail = (error: unknown): void => {
        settle();
        reject(error);
        request.destroy();
      };
      const timer = setTimeout(() => fail(timeout(url, timeoutMs, connected)), timeoutMs);
      const release = onAbort(signals, fail);
      const settle = (): void => {
        clearTimeout(timer);
        release();
      };
      const cut = (cause: Error): void => fail(networkFailure(url, cause, connected));
      request.on("error", cut).on("socket", (socket) => {
        connected = !socket.connecting;
        if (connected) return;
        socket.once("connect", () => {
          connected = true;
        });
      });
      request.on("response", (response) => {
        const succeeded = response.statusCode !== undefined && response.statusCode < 300;
        const finish = (body: Buffer): void => {
          settle();
          if (succeeded) resolve({ url, response, body });
          else reject(failedAnswer(url, response, body));
        };
        response.on("error", cut);
        if (succeeded && accept === JSON_LINES) finish(Buffer.alloc(0));
        else collect(response, finish, () => fail(tooLarge(url)));
      });
    });
  }

  /** Closes every connection. */
  close(): void {
    this.#calls.destroy();
    this.#feeds.destroy();
  }

  #request(call: Call, accept: string): ClientRequest {
    const payload = payloadOf(call);
    // As a list, headers are written without being indexed first.
    const headers = ["host", this.#base.host, "accept", accept, "authorization", this.#authorization];
    if (payload) headers.push("content-type", payload.type);
    if (payload || call.method !== "GET")
      headers.push("content-length", `${Buffer.byteLength(payload?.content ?? "")}`);
    const { protocol, hostname, port } = this.#address;
    const path = this.#base.pathname + targetOf(call);
    const agent = accept === JSON_LINES ? this.#feeds : this.#calls;
    const { request } = protocol === "https:" ? https : http;
    return request({ host: hostname, port, path, method: call.method, headers, agent }).end(payload?.content);
  }
}

/** The JSON in an answer, or in a line of one. Throws `NOT_A_NODE` where it has another shape. */
export function decode<T>({ url, body }: Pick<Answer, "url" | "body">, call: Call, shape: z.ZodType<T>): T {
  const value = readAnswer(body, shape);
  if (value === undefined) throw notANode(url, `its answer to /${call.path} has another form`);
  return value;
}

/** An answer, or a line of one, is over the limit. */
export function tooLarge(url: string): IndentureError {
  return new IndentureError(
    "ANSWER_TOO_LARGE",
    `${url} sent over ${MAX_ANSWER_BYTES} bytes. Ask for less at a time.`,
  );
}

function collect(response: IncomingMessage, finish: (body: Buffer) => void, overflow: () => void): void {
  const chunks: Buffer[] = [];
  let sizeBytes = 0;
  response.on("data", (chunk: Buffer) => {
    sizeBytes += chunk.length;
    if (sizeBytes > MAX_ANSWER_BYTES) overflow();
    else chunks.push(chunk);
  });
  response.on("end", () => finish(Buffer.concat(chunks)));
}

/** The result ends in a slash, so that a node behind a proxy keeps its path prefix. */
function parseBase(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.username || url?.password)
    throw new IndentureError("URL_INVALID", "A node's URL must not hold the login. Give it separately.");
  if (url?.protocol !== "http:" && url?.protocol !== "https:")
    throw new IndentureError(
      "URL_INVALID",
      `${quoted(String(text))} is not a URL such as http://127.0.0.1:10003.`,
    );
  return new URL(`${url.origin}${url.pathname.replace(/\/?$/, "/")}`);
}
