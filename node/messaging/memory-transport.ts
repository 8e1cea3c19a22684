/** A network inside one process, which can misbehave as a real one does. */
import { DEFAULT_PARAMETERS } from "../../runtime/ledger/parameters.ts";
import type { Party } from "../../sdk/flows/party.ts";
import { Random } from "../../sdk/fuzz/random.ts";
import type { Log } from "../monitoring/log.ts";
import { Handlers } from "./handlers.ts";
import { OpenRequests } from "./open-requests.ts";
import { unreachable } from "./outcome.ts";
import type { RequestKind, Transport } from "./transport.ts";

/** How a network in memory mistreats messages. */
export interface NetworkFaults {
  /** The same seed gives the same sequence of choices. */
  readonly seed?: number | undefined;
  /** The chance, from 0 to 1, that a request is lost, and again that its answer is. */
  readonly loss?: number | undefined;
  /** The chance that a request is handled a second time. */
  readonly repeats?: number | undefined;
  /** Each request and each answer is held for a random time up to this, so some overtake others. */
  readonly delayMs?: number | undefined;
}

export interface MemoryNetworkOptions extends NetworkFaults {
  readonly maxMessageSize?: number | undefined;
  /** Is told of the faults that are hidden from peers. */
  readonly log?: Log | undefined;
}

interface Endpoint {
  readonly party: Party;
  readonly handlers: Handlers;
  readonly requests: OpenRequests;
  closed: boolean;
}

const CHANCES = 2 ** 30;

/** Joins the transports of nodes that run in one process. */
export class MemoryNetwork {
  /** What the network has done on purpose, so that a test can tell that it did something. */
  readonly faults = { lostRequests: 0, lostAnswers: 0, repeats: 0 };
  readonly #options: MemoryNetworkOptions;
  readonly #random: Random;
  readonly #listening = new Map<string, Endpoint>();
  readonly #cut = new Set<string>();
  /** For each endpoint, how to fail the requests that it is handling. */
  readonly #handling = new WeakMap<Endpoint, Set<() => void>>();

  constructor(options: MemoryNetworkOptions = {}) {
    this.#options = options;
    this.#random = new Random(options.seed ?? 1);
  }

  /** It is reachable from `listen` until `close`. A party that has closed one may come back with another. */
  transportFor({ name, key }: Party): Transport {
    const { maxMessageSize = DEFAULT_PARAMETERS.maxMessageSize, log } = this.#options;
    const handlers = new Handlers(maxMessageSize, log);
    const self: Endpoint = { party: { name, key }, handlers, requests: new OpenRequests(), closed: false };
    this.#handling.set(self, new Set());
    return {
      handle: (kind, handler) => handlers.add(kind, handler),
      listen: async () => {
        if (!self.closed) this.#listening.set(name, self);
      },
      request: async (peer, kind, body, options = {}) => {
        handlers.checkSize("request", body);
        if (self.closed) throw unreachable(peer.name, "this node is stopping");
        return self.requests.ask(peer.name, options, (id) => this.#send(self, peer.name, id, kind, body));
      },
      close: async () => {
        self.closed = true;
        if (this.#listening.get(name) === self) this.#listening.delete(name);
        self.requests.failAll("this node is stopping");
        for (const fail of this.#handling.get(self) ?? []) fail();
      },
    };
  }

  /** Until `heal`, nothing passes between this party and any other. */
  cut({ name }: Pick<Party, "name">): void {
    this.#cut.add(name);
  }

  heal({ name }: Pick<Party, "name">): void {
    this.#cut.delete(name);
  }

  #send(from: Endpoint, to: string, id: number, kind: RequestKind, body: Uint8Array): void {
    const remote = from.party.name !== to;
    const severed = (): boolean => remote && (this.#cut.has(to) || this.#cut.has(from.party.name));
    const fail = (): void => from.requests.fail(id, "the connection was lost");
    const deliver = async (copy: Uint8Array, awaited: boolean): Promise<void> => {
      await this.#travel(remote);
      const target = remote ? this.#listening.get(to) : from;
      if (target === undefined || target.closed || severed()) return awaited ? fail() : undefined;
      if (!awaited) return void target.handlers.serve(from.party, kind, copy);
      if (remote && this.#strikes("lostRequests", this.#options.loss)) return fail();
      this.#handling.get(target)?.add(fail);
      const outcome = await target.handlers.serve(from.party, kind, copy);
      this.#handling.get(target)?.delete(fail);
      await this.#travel(remote);
      if (severed() || (remote && this.#strikes("lostAnswers", this.#options.loss))) return fail();
      from.requests.settle(id, { refused: outcome.refused, body: new Uint8Array(outcome.body) });
    };
    // Copies, so that nodes share no memory.
    void deliver(new Uint8Array(body), true);
    if (remote && this.#strikes("repeats", this.#options.repeats)) void deliver(new Uint8Array(body), false);
  }

  #strikes(fault: keyof MemoryNetwork["faults"], chance = 0): boolean {
    const strikes = this.#random.below(CHANCES) < chance * CHANCES;
    if (strikes) this.faults[fault]++;
    return strikes;
  }

  #travel(remote: boolean): Promise<void> {
    const delayMs = remote ? this.#random.below((this.#options.delayMs ?? 0) + 1) : 0;
    return new Promise((resolve) => (delayMs === 0 ? setImmediate(resolve) : setTimeout(resolve, delayMs)));
  }
}
