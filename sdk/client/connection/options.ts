import { IndentureError } from "../../../runtime/errors.ts";
import { HEARTBEAT_MS } from "../feed-events.ts";

/** How long calls wait, and what cancels them. */
export interface CallOptions {
  /** For one attempt at a call, from start to finish. 120,000 by default. */
  readonly timeoutMs?: number;
  /** No attempt starts later than this after a call's first failure. 60,000 by default; 0 never retries. */
  readonly retryForMs?: number;
  /** A feed that hears nothing for this long connects again. 30,000 by default, which is three heartbeats. */
  readonly silenceMs?: number;
  /** Cancels calls and feeds, which then throw its reason. A cancelled write may still take effect. */
  readonly signal?: AbortSignal;
}

/** Where a node is, and how to log in. */
export interface ConnectOptions extends CallOptions {
  /** Such as `http://127.0.0.1:10003`, or up to 16 addresses of one node. */
  readonly url: string | readonly string[];
  readonly username: string;
  readonly password: string;
  /** The PEM certificates to trust for `https:`, in place of the usual authorities. */
  readonly ca?: string | Buffer;
  /** An older node is refused with `NODE_TOO_OLD`. */
  readonly minimumPlatformVersion?: number;
  /** Called once for each outage, when a call or a feed meets it. */
  readonly onDisconnect?: (event: { readonly url: string; readonly error: IndentureError }) => void;
  /** Called when an address answers after an outage. */
  readonly onReconnect?: (event: { readonly url: string }) => void;
}

/** The options that govern a call, with nothing left to default. */
export interface Scope {
  readonly timeoutMs: number;
  readonly retryForMs: number;
  readonly silenceMs: number;
  readonly signals: readonly AbortSignal[];
}

/** What applies where no option is given. */
export const DEFAULT_SCOPE: Scope = {
  timeoutMs: 120_000,
  retryForMs: 60_000,
  silenceMs: 3 * HEARTBEAT_MS,
  signals: [],
};

/** A longer timer would fire at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/** Times replace those of the outer scope, and a signal is added to its signals. */
export function narrow(outer: Scope, options: CallOptions): Scope {
  const time = (name: "timeoutMs" | "retryForMs" | "silenceMs", least: number): number => {
    const value = options[name] ?? outer[name];
    if (typeof value === "number" && value >= least) return Math.min(value, MAX_TIMER_MS);
    throw new IndentureError("OPTION_INVALID", `${name} must be a number of at least ${least}.`);
  };
  return {
    timeoutMs: time("timeoutMs", 1),
    retryForMs: time("retryForMs", 0),
    silenceMs: time("silenceMs", 1),
    signals: options.signal ? [...outer.signals, options.signal] : outer.signals,
  };
}
