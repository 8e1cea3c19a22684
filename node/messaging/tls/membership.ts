import { X509Certificate } from "node:crypto";
import type { TLSSocket } from "node:tls";
import type { Party } from "../../../sdk/flows/party.ts";
import type { SignedNodeInfo } from "../../identity/node-info.ts";
import { verifyChain } from "../../identity/peer-certificate.ts";
import type { Address } from "../../ports.ts";

/** What a transport needs of the network map. */
export interface PeerMap {
  all(): Party[];
  infoOf(name: string): Pick<SignedNodeInfo, "name" | "key" | "addresses"> | undefined;
  refresh(): Promise<void>;
  onChanged(listener: () => void): () => void;
}

/** What a peer has proved in a handshake. */
export interface Credentials {
  readonly name: string;
  /** Its TLS certificate, then its node CA's. */
  readonly chain: readonly [X509Certificate, X509Certificate];
}

/** Asked at each handshake, and of every open connection at each review. */
export type RevocationCheck = (peer: Credentials) => boolean;

/** Decides who is at the other end of a socket, and whether this node may talk to them. */
export class Membership {
  readonly #root: X509Certificate;
  readonly #map: PeerMap;
  readonly #isRevoked: RevocationCheck | undefined;
  #refreshing: Promise<void> | undefined;

  constructor(rootCertificate: string, map: PeerMap, isRevoked: RevocationCheck | undefined) {
    this.#root = new X509Certificate(rootCertificate);
    this.#map = map;
    this.#isRevoked = isRevoked;
  }

  /**
   * Throws unless the root has vouched for the name. TLS only proves that some node CA signed the certificate, and
   * shows the chain as the peer sent it, so each signature is checked again here.
   */
  credentialsOf(socket: TLSSocket): Credentials {
    const shown = socket.getPeerCertificate(true);
    if (!socket.authorized || shown.issuerCertificate === undefined)
      throw new Error("its certificate is not from this network");
    const leaf = new X509Certificate(shown.raw);
    const authority = new X509Certificate(shown.issuerCertificate.raw);
    return { name: verifyChain([leaf, authority], this.#root, "tls"), chain: [leaf, authority] };
  }

  /** Refreshes the map if it lacks the name, since a new member may call before its node info has been read. */
  async lookFor(name: string): Promise<void> {
    if (this.#map.infoOf(name) !== undefined) return;
    this.#refreshing ??= this.#map.refresh().finally(() => {
      this.#refreshing = undefined;
    });
    await this.#refreshing;
  }

  addressesOf(name: string): readonly Address[] {
    return this.#map.infoOf(name)?.addresses ?? [];
  }

  /** Throws for one who is revoked, or is not in the map. */
  admit(credentials: Credentials): Party {
    const info = this.#map.infoOf(credentials.name);
    if (info === undefined) throw new Error(`${credentials.name} is not in the network map`);
    if (this.#isRevoked?.(credentials)) throw new Error(`the certificate of ${info.name} is revoked`);
    return { name: info.name, key: info.key };
  }
}
