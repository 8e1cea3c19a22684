/** Members of a network, with real certificates and sockets, and a map that a test can edit. */

import { generateKeyPairSync, type KeyObject, type X509Certificate } from "node:crypto";
import { once } from "node:events";
import { connect, type TLSSocket } from "node:tls";
import { onTestFinished } from "vitest";
import {
  issueForRole,
  issueNodeAuthority,
  issueRoot,
  type NamedKey,
  rootOf,
} from "../../../node/identity/authority.ts";
import type { PeerMap } from "../../../node/messaging/tls/membership.ts";
import { PROTOCOLS } from "../../../node/messaging/tls/protocol.ts";
import { TlsTransport, type TlsTransportOptions } from "../../../node/messaging/tls/tls-transport.ts";
import { createLog } from "../../../node/monitoring/log.ts";
import { type Address, probePort } from "../../../node/ports.ts";
import { ed25519Signer } from "../../../runtime/crypto/signatures.ts";
import type { Party } from "../../../sdk/flows/party.ts";

export const MAX_MESSAGE_SIZE = 1024 * 1024;

export interface Member extends Party {
  readonly address: Address | null;
  readonly authority: NamedKey;
  readonly authorityCertificate: X509Certificate;
  readonly p2pTls: { readonly certificate: string; readonly key: string };
}

export const freshKey = (): KeyObject => generateKeyPairSync("ed25519").privateKey;

export function chainOf(key: KeyObject, ...chain: X509Certificate[]): Member["p2pTls"] {
  return { certificate: chain.join(""), key: key.export({ format: "pem", type: "pkcs8" }).toString() };
}

export class TlsMembers implements PeerMap {
  readonly root = rootOf(freshKey());
  readonly rootCertificate = issueRoot(this.root).toString();
  readonly listed = new Map<string, Member>();
  /** Listed at the next refresh. */
  readonly unread: Member[] = [];
  refreshes = 0;
  readonly #listeners = new Set<() => void>();

  async add(organisation: string, listens = true): Promise<Member> {
    const name = `O=${organisation}, L=London, C=GB`;
    const authority = { name, key: freshKey() };
    const authorityCertificate = issueNodeAuthority(this.root, authority);
    const key = freshKey();
    const p2pTls = chainOf(key, issueForRole(authority, { name, key }, "tls"), authorityCertificate);
    const host = "127.0.0.1";
    const address = listens ? { host, port: await probePort({ host, port: 0 }) } : null;
    const member = { name, key: ed25519Signer().key, address, authority, authorityCertificate, p2pTls };
    this.listed.set(name, member);
    return member;
  }

  /** It echoes "messages" requests, and closes with the test. */
  async start(member: Member, options: Partial<TlsTransportOptions> = {}): Promise<TlsTransport> {
    const { rootCertificate } = this;
    const config = { p2pAddress: member.address ?? undefined };
    const transport = new TlsTransport({
      contents: { rootCertificate, p2pTls: member.p2pTls, nodeInfo: member, config },
      networkMap: this,
      log: createLog("silent"),
      maxMessageSize: MAX_MESSAGE_SIZE,
      ...options,
    });
    transport.handle("messages", async (_, body) => body);
    onTestFinished(() => transport.close());
    await transport.listen();
    return transport;
  }

  /** A bare TLS client of a member, which reads nothing until it is resumed. */
  async dial({ address }: Member, tls?: Member["p2pTls"], ALPNProtocols = PROTOCOLS): Promise<TLSSocket> {
    if (address === null) throw new Error("The member listens nowhere.");
    const identity = { cert: tls?.certificate, key: tls?.key, ca: this.rootCertificate };
    const socket = connect({ ...address, ...identity, ALPNProtocols, checkServerIdentity: () => undefined });
    onTestFinished(() => void socket.destroy());
    await once(socket, "secureConnect");
    return socket.on("error", () => {});
  }

  all(): Party[] {
    return [...this.listed.values()];
  }

  infoOf(name: string): (Member & { addresses: Address[] }) | undefined {
    const member = this.listed.get(name);
    return member && { addresses: member.address ? [member.address] : [], ...member };
  }

  async refresh(): Promise<void> {
    this.refreshes++;
    for (const member of this.unread.splice(0)) this.listed.set(member.name, member);
  }

  onChanged(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  announce(): void {
    for (const listener of this.#listeners) listener();
  }
}
