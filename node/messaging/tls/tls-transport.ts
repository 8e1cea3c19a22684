import { constants } from "node:crypto";
import { createSecureContext, type SecureContextOptions } from "node:tls";
import type { Party } from "../../../sdk/flows/party.ts";
import type { NodeFolder } from "../../folder/read-folder.ts";
import type { SignedNodeInfo } from "../../identity/node-info.ts";
import type { Log } from "../../monitoring/log.ts";
import { type Address, formatAddress } from "../../ports.ts";
import { Handlers } from "../handlers.ts";
import { OpenRequests } from "../open-requests.ts";
import { unreachable } from "../outcome.ts";
import type { RequestHandler, RequestKind, RequestOptions, Transport } from "../transport.ts";
import { Dialler, type DiallerParts, type DialState } from "./dialler.ts";
import { CONNECTION_LIMITS, type ConnectionLimits } from "./limits.ts";
import { Listener } from "./listener.ts";
import { Membership, type PeerMap, type RevocationCheck } from "./membership.ts";

/** What a `TlsTransport` is built on. */
export interface TlsTransportOptions {
  readonly contents: Pick<NodeFolder, "rootCertificate" | "p2pTls"> & {
    readonly nodeInfo: Pick<SignedNodeInfo, "name" | "key">;
    readonly config: { readonly p2pAddress?: Address | undefined };
  };
  readonly networkMap: PeerMap;
  readonly log: Log;
  readonly maxMessageSize: number;
  /** Call `review` when its answers change. */
  readonly isRevoked?: RevocationCheck;
  readonly limits?: Partial<ConnectionLimits>;
}

/** This node's connections with one peer. */
export interface PeerStatus {
  readonly name: string;
  /** The one in use, or else its first. Null for a peer that listens nowhere. */
  readonly address: string | null;
  /** Of the connection that this node dials, as its last request left it. */
  readonly state: DialState;
  /** When that was last connected or lost, in ISO 8601. Null before the first request. */
  readonly since: string | null;
  readonly lastError: string | null;
  /** This node's requests that await an answer. */
  readonly openRequests: number;
  /** Those that the peer has dialled. */
  readonly inboundConnections: number;
}

const STOPPING = "this node is stopping";

/** Carries requests over mutual TLS 1.3, on one kept connection for each peer and direction. */
export class TlsTransport implements Transport {
  readonly #me: Party;
  readonly #address: Address | undefined;
  readonly #map: PeerMap;
  readonly #handlers: Handlers;
  readonly #listener: Listener;
  readonly #diallerParts: DiallerParts;
  readonly #diallers = new Map<string, Dialler>();
  readonly #ownRequests = new OpenRequests();
  readonly #stopWatching: () => void;
  #closed = false;

  constructor({ contents, networkMap, log, maxMessageSize, ...options }: TlsTransportOptions) {
    const tls: SecureContextOptions = {
      // This takes the place of the system's roots.
      ca: contents.rootCertificate,
      cert: contents.p2pTls.certificate,
      key: contents.p2pTls.key,
      minVersion: "TLSv1.3",
      // A resumed session shows no chain.
      secureOptions: constants.SSL_OP_NO_TICKET,
    };
    const membership = new Membership(contents.rootCertificate, networkMap, options.isRevoked);
    const limits = { ...CONNECTION_LIMITS, ...options.limits };
    this.#me = { name: contents.nodeInfo.name, key: contents.nodeInfo.key };
    this.#address = contents.config.p2pAddress;
    this.#map = networkMap;
    this.#handlers = new Handlers(maxMessageSize, log);
    this.#listener = new Listener({ tls, membership, handlers: this.#handlers, limits, log });
    const { maxBodyBytes } = this.#handlers;
    this.#diallerParts = { context: createSecureContext(tls), membership, limits, maxBodyBytes, log };
    this.#stopWatching = networkMap.onChanged(() => this.review());
  }

  async request(
    { name }: Party,
    kind: RequestKind,
    body: Uint8Array,
    options: RequestOptions = {},
  ): Promise<Uint8Array> {
    this.#handlers.checkSize("request", body);
    if (this.#closed) throw unreachable(name, STOPPING);
    if (name === this.#me.name) {
      return this.#ownRequests.ask(name, options, async (id) =>
        this.#ownRequests.settle(id, await this.#handlers.serve(this.#me, kind, body)),
      );
    }
    const dialler = this.#diallers.get(name) ?? new Dialler(name, this.#diallerParts);
    this.#diallers.set(name, dialler);
    return dialler.request(kind, body, options);
  }

  handle(kind: RequestKind, handler: RequestHandler): void {
    this.#handlers.add(kind, handler);
  }

  /** Does nothing on a node with no `p2pAddress`. Throws `PORT_IN_USE` or `ADDRESS_UNUSABLE`. */
  async listen(): Promise<void> {
    if (this.#address !== undefined) await this.#listener.listen(this.#address);
  }

  /** Every other party in the network map, in its order. */
  peers(): PeerStatus[] {
    const others = this.#map.all().filter(({ name }) => name !== this.#me.name);
    return others.map(({ name }) => {
      const dialler = this.#diallers.get(name);
      const address = dialler?.address ?? this.#map.infoOf(name)?.addresses[0];
      return {
        name,
        address: address ? formatAddress(address) : null,
        state: dialler?.state ?? "idle",
        since: dialler ? new Date(dialler.changedAt).toISOString() : null,
        lastError: dialler?.lastError ?? null,
        openRequests: dialler?.requests.size ?? 0,
        inboundConnections: this.#listener.linksOf(name).length,
      };
    });
  }

  /** Disconnects the peers that have left the map, moved or been revoked. Each change to the map calls it. */
  review(): void {
    this.#listener.review();
    for (const dialler of this.#diallers.values()) dialler.review();
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#stopWatching();
    this.#ownRequests.failAll(STOPPING);
    for (const dialler of this.#diallers.values()) dialler.disconnect(STOPPING);
    await this.#listener.close();
  }
}
