import { request as httpRequest, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import type { z } from "zod";
import { codeOf, IndentureError, messageOf, quoted } from "../../runtime/errors.ts";
import { PARAMETER_CEILINGS } from "../../runtime/ledger/parameters.ts";
import { PROBLEM, readAnswer } from "./answers.ts";
import { BINARY, type Call, payloadOf, targetOf } from "./call.ts";

/** Where a node is, and how to log in. */
export interface ConnectOptions {
  /** Such as `http://127.0.0.1:10003`. */
  readonly url: string;
  readonly username: string;
  readonly password: string;
  /** For each call, from start to finish. 120,000 by default. */
  readonly timeoutMs?: number;
}

const DEFAULT_TIMEOUT_MS = 120_000;
/** Nothing that a node stores is larger. */
const MAX_ANSWER_BYTES = PARAMETER_CEILINGS.maxTransactionSize;

const NETWORK_PROBLEMS: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing listens there. Start the node with "indenture node start"',
  ECONNRESET: "the connection was closed before the answer came",
  EPIPE: "the connection was closed before the answer came",
  ENOTFOUND: "the host name is unknown",
  EPROTO: "it does not speak TLS. Try http://",
};

/** Authenticated HTTP calls to one node. Every failure is an `IndentureError`. */
export class Transport {
  readonly #base: URL;
  readonly #authorization: string;
  readonly #timeoutMs: number;

  constructor({ url, username, password, timeoutMs = DEFAULT_TIMEOUT_MS }: ConnectOptions) {
    this.#base = parseBase(url);
    this.#authorization = `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
    this.#timeoutMs = timeoutMs;
  }

  async json<T>(call: Call, shape: z.ZodType<T>): Promise<T> {
    const answer = readAnswer(await this.#call(call, "application/json"), shape);
    if (answer === undefined) throw this.#notANode(`its answer to /${call.path} has another form`);
    return answer;
  }

  bytes(call: Call): Promise<Buffer> {
    return this.#call(call, BINARY);
  }

  async #call(call: Call, accept: string): Promise<Buffer> {
    const deadline = new AbortController();
    const timer = setTimeout(() => deadline.abort(), Math.min(this.#timeoutMs, 2 ** 31 - 1));
    try {
      const response = await this.#send(call, accept, deadline.signal);
      const answer = await this.#read(response);
      if (response.statusCode === 200) return answer;
      const problem = readAnswer(answer, PROBLEM);
      if (problem === undefined)
        throw this.#notANode(`it answers /${call.path} with status ${response.statusCode}`);
      throw new IndentureError(problem.code, problem.detail);
    } catch (error) {
      throw error instanceof IndentureError ? error : this.#networkError(error, deadline.signal.aborted);
    } finally {
      clearTimeout(timer);
    }
  }

  #send(call: Call, accept: string, signal: AbortSignal): Promise<IncomingMessage> {
    const send = this.#base.protocol === "https:" ? httpsRequest : httpRequest;
    const body = payloadOf(call);
    const headers = {
      accept,
      authorization: this.#authorization,
      ...(body && { "content-type": body.type }),
    };
    return new Promise((resolve, reject) => {
      send(new URL(targetOf(call), this.#base), { method: call.method, headers, signal }, resolve)
        .on("error", reject)
        .end(body?.content);
    });
  }

  async #read(response: IncomingMessage): Promise<Buffer> {
    const chunks: Buffer[] = [];
    let sizeBytes = 0;
    for await (const chunk of response) {
      sizeBytes += chunk.length;
      if (sizeBytes > MAX_ANSWER_BYTES) throw this.#notANode(`its answer is over ${MAX_ANSWER_BYTES} bytes`);
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  }

  #networkError(cause: unknown, timedOut: boolean): IndentureError {
    if (timedOut) {
      return new IndentureError(
        "NODE_TIMEOUT",
        `${this.#base} did not answer within ${this.#timeoutMs} ms. The call may still take effect, and is safe to repeat.`,
      );
    }
    const code = codeOf(cause) ?? "";
    if (code.startsWith("HPE_")) return this.#notANode("it does not speak HTTP");
    const problem = NETWORK_PROBLEMS[code] ?? (messageOf(cause) || code);
    return new IndentureError("NODE_UNREACHABLE", `${this.#base} cannot be reached: ${problem}.`, { cause });
  }

  #notANode(evidence: string): IndentureError {
    return new IndentureError("NOT_A_NODE", `${this.#base} is not an Indenture node: ${evidence}.`);
  }
}

/** The result ends in a slash, so that a node behind a proxy keeps its path prefix. */
function parseBase(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.username || url?.password)
    throw new IndentureError("INVALID_URL", "A node's URL must not hold the login. Give it separately.");
  if (url?.protocol !== "http:" && url?.protocol !== "https:")
    throw new IndentureError("INVALID_URL", `${quoted(text)} is not a URL such as http://127.0.0.1:10003.`);
  return new URL(`${url.origin}${url.pathname.replace(/\/?$/, "/")}`);
}
