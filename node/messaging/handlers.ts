import { IndentureError } from "../../runtime/errors.ts";
import type { Party } from "../../sdk/flows/party.ts";
import type { Log } from "../monitoring/log.ts";
import { peerOrigin } from "../origin.ts";
import { PeerPace, unitsOf } from "../peer-pace.ts";
import { type Outcome, refusal } from "./outcome.ts";
import { logOfPeer } from "./peer-log.ts";
import type { RequestHandler, RequestKind } from "./transport.ts";
import { BODIES_IN_FLIGHT, ENVELOPE_BYTES, MAX_IN_FLIGHT } from "./transport-limits.ts";

interface Served {
  readonly handler: RequestHandler;
  /** By the peer's name, and not by connection, so that dialling again frees nothing. */
  readonly inFlight: Map<string, { requests: number; bytes: number }>;
}

/** The answering side of every transport: it holds peers to their limits, and keeps local faults private. */
export class Handlers {
  /** For requests and answers alike. */
  readonly maxBodyBytes: number;
  readonly #kinds = new Map<RequestKind, Served>();
  readonly #log: Log | undefined;
  readonly #pace = new PeerPace();

  constructor(maxMessageSize: number, log: Log | undefined) {
    this.maxBodyBytes = maxMessageSize + ENVELOPE_BYTES;
    this.#log = log;
  }

  add(kind: RequestKind, handler: RequestHandler): void {
    this.#kinds.set(kind, { handler, inFlight: new Map() });
  }

  /** Throws `MESSAGE_TOO_LARGE`. */
  checkSize(what: "request" | "answer", body: Uint8Array): void {
    if (body.length <= this.maxBodyBytes) return;
    throw new IndentureError(
      "MESSAGE_TOO_LARGE",
      `The ${what} has ${body.length} bytes, and the network allows ${this.maxBodyBytes}.`,
    );
  }

  /** Never rejects. `kind` is undefined for one that this release does not know. */
  async serve(peer: Party, kind: RequestKind | undefined, body: Uint8Array): Promise<Outcome> {
    const served = kind && this.#kinds.get(kind);
    if (kind === undefined || served === undefined)
      return refusal("UNSUPPORTED_REQUEST", `The peer answers no "${kind ?? "unknown"}" requests.`);
    const load = served.inFlight.get(peer.name) ?? { requests: 0, bytes: 0 };
    const sizeBytes = body.length;
    if (load.requests >= MAX_IN_FLIGHT[kind] || load.bytes + sizeBytes > BODIES_IN_FLIGHT * this.maxBodyBytes)
      return refusal("PEER_BUSY", `The peer has too many "${kind}" requests from this node. Try again.`);
    if (load.requests++ === 0) served.inFlight.set(peer.name, load);
    load.bytes += sizeBytes;
    try {
      // The flows' receiver paces messages, since it knows which of them were asked for.
      if (kind !== "messages") await this.#pace.take(peerOrigin(peer), unitsOf(sizeBytes));
      const answer = await served.handler(peer, body);
      this.checkSize("answer", answer);
      return { refused: false, body: answer };
    } catch (error) {
      if (error instanceof IndentureError) return refusal(error.code, error.message);
      if (this.#log)
        logOfPeer(this.#log, "error", { err: error, peer: peer.name, kind }, "A peer's request failed");
      // The handler may have done its work before it failed, so the caller must ask again, as after a lost answer.
      return refusal("PEER_UNREACHABLE", "The peer failed while it handled the request. Its log says why.");
    } finally {
      load.bytes -= sizeBytes;
      if (--load.requests === 0) served.inFlight.delete(peer.name);
    }
  }
}
