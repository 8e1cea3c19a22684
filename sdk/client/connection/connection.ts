import { IndentureError, quoted } from "../../../runtime/errors.ts";
import { NODE_INFO, type NodeInfo } from "../answers.ts";
import { get } from "../call.ts";
import { decode, Endpoint } from "./endpoint.ts";
import { Setback } from "./failures.ts";
import { type ConnectOptions, DEFAULT_SCOPE, narrow, type Scope } from "./options.ts";

const MAX_ADDRESSES = 16;
/** For an address to say which node it is, so that a silent one does not hold up the others. */
const GREETING_MS = 10_000;
/** A failed search stands for this long, however many calls are waiting. */
const SEARCH_INTERVAL_MS = 25;

/** An address, from one outage to the next. A late failure on an earlier link says nothing of the present one. */
export interface Link {
  readonly endpoint: Endpoint;
}

/** Which of a node's addresses is in use. It works only while a call or a feed waits for it. */
export class Connection {
  /** The client's options, with a signal that `close` aborts. */
  readonly scope: Scope;
  readonly #options: ConnectOptions;
  readonly #closing = new AbortController();
  /** In the order in which to try them. */
  #endpoints: readonly Endpoint[];
  #identity: NodeInfo | undefined;
  #current: Link | undefined;
  #search: Promise<Link> | undefined;
  #searchExpiry = 0;

  constructor(options: ConnectOptions) {
    const urls = [options.url].flat();
    if (urls.length === 0 || urls.length > MAX_ADDRESSES)
      throw new IndentureError("URL_INVALID", `Give between 1 and ${MAX_ADDRESSES} addresses.`);
    if (!Number.isInteger(options.minimumPlatformVersion ?? 1))
      throw new IndentureError("OPTION_INVALID", "minimumPlatformVersion must be a whole number.");
    this.#options = options;
    this.#endpoints = urls.map((url) => new Endpoint(url, options));
    this.scope = narrow({ ...DEFAULT_SCOPE, signals: [this.#closing.signal] }, options);
  }

  /** Undefined during an outage. */
  get current(): Link | undefined {
    return this.#current;
  }

  /** Asks each address once. One must answer, and all that answer must be the same node. */
  async open(): Promise<void> {
    const setbacks: Setback[] = [];
    for (const endpoint of this.#endpoints) {
      try {
        await this.#greet(endpoint);
        this.#current ??= { endpoint };
      } catch (error) {
        if (!(error instanceof Setback)) throw error;
        setbacks.push(error);
      }
    }
    if (this.#current === undefined) throw together(setbacks);
  }

  /** Looks for an address that answers. Callers share one search. */
  find(): Promise<Link> {
    if (this.#search === undefined || performance.now() >= this.#searchExpiry) {
      this.#searchExpiry = Number.POSITIVE_INFINITY;
      this.#search = this.#tryEach().finally(() => {
        this.#searchExpiry = performance.now() + SEARCH_INTERVAL_MS;
      });
    }
    return this.#search;
  }

  /** Takes an address out of use, and puts it last. */
  lose(link: Link, error: Setback): void {
    if (this.#current !== link) return;
    const { endpoint } = link;
    this.#current = undefined;
    this.#search = undefined;
    this.#endpoints = [...this.#endpoints.filter((other) => other !== endpoint), endpoint];
    notify(this.#options.onDisconnect, { url: endpoint.url, error });
  }

  /** Fails whatever is in progress, and whatever follows, with `CLIENT_CLOSED`. */
  close(): void {
    this.#closing.abort(new IndentureError("CLIENT_CLOSED", "The client has been closed."));
    for (const endpoint of this.#endpoints) endpoint.close();
  }

  async #tryEach(): Promise<Link> {
    const setbacks: Setback[] = [];
    let unfit: IndentureError | undefined;
    for (const endpoint of this.#endpoints) {
      try {
        await this.#greet(endpoint);
        this.#current = { endpoint };
        notify(this.#options.onReconnect, { url: endpoint.url });
        return this.#current;
      } catch (error) {
        if (error instanceof Setback) setbacks.push(error);
        else if (error instanceof IndentureError && !error.code.includes("LOGIN")) unfit ??= error;
        else throw error;
      }
    }
    throw setbacks.length > 0 ? together(setbacks, unfit) : unfit;
  }

  async #greet(endpoint: Endpoint): Promise<void> {
    const call = get("v1/node");
    const scope = { ...this.scope, timeoutMs: Math.min(this.scope.timeoutMs, GREETING_MS) };
    const info = decode(await endpoint.send(call, "application/json", scope), call, NODE_INFO);
    this.#identity ??= info;
    const { name, key } = this.#identity;
    if (info.name !== name || info.key !== key) {
      throw new IndentureError(
        "WRONG_NODE",
        `${endpoint.url} is ${quoted(info.name)} with key ${info.key}, but this client belongs to ${quoted(name)} with key ${key}.`,
      );
    }
    const { minimumPlatformVersion = 1 } = this.#options;
    if (info.platformVersion < minimumPlatformVersion) {
      throw new IndentureError(
        "NODE_TOO_OLD",
        `${endpoint.url} has platform version ${info.platformVersion}, but ${minimumPlatformVersion} is needed. Upgrade the node.`,
      );
    }
  }
}

/** Only greetings were sent, so the call that waits for them has not arrived. */
function together(setbacks: readonly Setback[], unfit?: IndentureError): Setback {
  const errors = unfit ? [...setbacks, unfit] : setbacks;
  return new Setback(
    setbacks[0]?.code ?? "NODE_UNREACHABLE",
    errors.map(({ message }) => message).join(" "),
    {
      cause: setbacks[0]?.cause,
      lost: true,
      mayHaveArrived: false,
      retryAfterMs: Math.min(...setbacks.map(({ retryAfterMs }) => retryAfterMs)),
    },
  );
}

/** A callback that throws is the program's uncaught exception, and not the failure of some call. */
function notify<Event>(callback: ((event: Event) => void) | undefined, event: Event): void {
  if (callback) queueMicrotask(() => callback(event));
}
