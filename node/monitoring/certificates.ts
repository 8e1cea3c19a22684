import type { X509Certificate } from "node:crypto";
import { Gauge, type Registry } from "prom-client";
import type { NodeFolder } from "../folder/read-folder.ts";
import { decodeNodeInfoUnsafe } from "../identity/node-info.ts";
import { parseChain } from "../identity/peer-certificate.ts";
import type { Trouble } from "./troubles.ts";

const NOTICE_MS = 30 * 24 * 60 * 60 * 1000;

/** Gives the check of the certificates that the node started with. A chain ends with the first of its members. */
export function watchCertificates(
  metrics: Registry,
  { nodeInfo, p2pTls, rpcTls, rootCertificate }: NodeFolder,
): () => Trouble[] {
  const ends = Object.entries({
    identity: decodeNodeInfoUnsafe(nodeInfo.blob).chain,
    tls: parseChain(p2pTls.certificate),
    root: parseChain(rootCertificate),
    ...(rpcTls && { rpc: parseChain(rpcTls.cert) }),
  }).map(([subject, chain]) => ({
    subject,
    endMs: firstEndMs(chain),
    // A public CA's chain may hold a cross-signature that has ended, which clients do without.
    fatalMs: firstEndMs(subject === "rpc" ? chain.slice(0, 1) : chain),
  }));
  new Gauge({
    name: "indenture_certificate_expiry_seconds",
    help: "Time until a certificate expires, negative once it has",
    labelNames: ["certificate"],
    registers: [metrics],
    collect() {
      for (const { subject, endMs } of ends) this.set({ certificate: subject }, (endMs - Date.now()) / 1000);
    },
  });
  return () =>
    ends
      .filter(({ endMs }) => endMs - Date.now() <= NOTICE_MS)
      .map(({ subject, endMs, fatalMs }) => {
        const isOver = endMs < Date.now();
        return {
          code: isOver ? "CERTIFICATE_EXPIRED" : "CERTIFICATE_EXPIRING",
          subject,
          message: `The ${subject} certificate is valid until ${new Date(endMs).toISOString()}. Renew it, and restart the node.`,
          isBlocking: fatalMs < Date.now(),
        };
      });
}

function firstEndMs(chain: readonly X509Certificate[]): number {
  return Math.min(...chain.map(({ validTo }) => Date.parse(validTo)));
}
