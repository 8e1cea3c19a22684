/** What there is to see in each kind of blob. */
import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import { type BlobKind, blobKindOf, openBlob } from "../../runtime/codec/blob.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { decodeParametersUnsafe } from "../../runtime/ledger/parameters.ts";
import { decodeState } from "../../runtime/ledger/state.ts";
import { decodeTearOff } from "../../runtime/ledger/tear-off.ts";
import { decodeTransaction } from "../../runtime/ledger/transaction.ts";
import { decodeWire } from "../../sdk/flows/wire.ts";
import { openBundle } from "../bundles/format.ts";
import { decodeJournal, Outcome } from "../flows/journal.ts";
import { decodeMessage } from "../flows/message.ts";
import { decodeNodeInfoUnsafe } from "../identity/node-info.ts";
import { formatAddress } from "../ports.ts";
import { decodeAcceptanceUnsafe, decodeZoneMapUnsafe } from "../zone/wire.ts";
import {
  hashView,
  keyView,
  mapView,
  signatureView,
  stateView,
  tearOffView,
  transactionView,
} from "./ledger-views.ts";
import { isZip } from "./spelling.ts";

type View = (blob: Uint8Array, kind: BlobKind) => object;

const cborView: View = (blob, kind) => ({ item: decodeWire(blob.subarray(openBlob(blob, kind).position)) });

/** The view of each kind. */
export const VIEWS: Readonly<Record<BlobKind, View>> = {
  transaction: (blob) => transactionView(decodeTransaction(blob)),
  state: (blob) => stateView(decodeState(blob)),
  "tear-off": (blob) => tearOffView(decodeTearOff(blob)),
  "network parameters": parametersView,
  "node info": nodeInfoView,
  "flow message": messageView,
  "flow journal": journalView,
  bundle: bundleView,
  "network map": zoneMapView,
  acceptance: acceptanceView,
  "message batch": cborView,
  "message receipts": cborView,
  "history request": cborView,
  "history answer": cborView,
  "chunk request": cborView,
  chunk: cborView,
  "key proof": cborView,
  "notary request": cborView,
  "notary answer": cborView,
};

/** A blob or an attachment as a tree of values. Throws `NOT_A_BLOB`, or the code of its kind's decoder. */
export function viewOf(bytes: Uint8Array): { kind: string; content: object } {
  if (isZip(bytes)) return { kind: "attachment", content: attachmentView(bytes) };
  const kind = blobKindOf(bytes);
  if (kind !== undefined) return { kind, content: VIEWS[kind](bytes, kind) };
  throw new IndentureError(
    "NOT_A_BLOB",
    "The input is neither a zip nor a blob of a kind that this release knows.",
  );
}

function attachmentView(zip: Uint8Array): object {
  const { id, manifest, version, contracts, signers, files } = readAttachment(zip);
  return {
    id: hashView(id),
    name: manifest?.name,
    version,
    engine: manifest?.engine,
    contracts,
    signers: signers.map(keyView),
    files: [...files].map(([path, bytes]) => ({ path, size: bytes.length })),
  };
}

function parametersView(blob: Uint8Array): object {
  const { hash, parameters, signers } = decodeParametersUnsafe(blob);
  return {
    hash: hashView(hash),
    ...parameters,
    notaries: parameters.notaries.map((notary) => ({ ...notary, key: keyView(notary.key) })),
    namespaces: mapView(parameters.namespaces, keyView),
    signedBy: signers.map(keyView),
  };
}

function nodeInfoView(blob: Uint8Array): object {
  const { chain, claims, signatures } = decodeNodeInfoUnsafe(blob);
  return {
    certificates: chain.map(({ subject, issuer, validTo, fingerprint256 }) => ({
      subject: subject?.split("\n"),
      issuer: issuer?.split("\n"),
      validTo,
      fingerprint: fingerprint256,
    })),
    ...claims,
    addresses: claims.addresses.map(formatAddress),
    notary: claims.notary && { ...claims.notary, key: keyView(claims.notary.key) },
    signatures: signatures.map(signatureView),
  };
}

function zoneMapView(blob: Uint8Array): object {
  const { serial, nodeInfos, parameters, update, revoked, signer } = decodeZoneMapUnsafe(blob);
  return {
    serial,
    nodeInfos: nodeInfos.map(hashView),
    parameters: hashView(parameters),
    update: update && { ...update, parameters: hashView(update.parameters) },
    revoked: revoked.map(({ name, key }) => ({ name, key: keyView(key) })),
    signedBy: keyView(signer),
  };
}

function acceptanceView(blob: Uint8Array): object {
  const { name, parameters, signer } = decodeAcceptanceUnsafe(blob);
  return { name, parameters: hashView(parameters), signedBy: keyView(signer) };
}

function messageView(blob: Uint8Array): object {
  const message = decodeMessage(blob);
  return { ...message, body: message.body && decodeWire(message.body) };
}

function journalView(blob: Uint8Array): object {
  const steps = decodeJournal(blob).map(({ label, outcome, bytes }) => ({
    label,
    outcome: Object.entries(Outcome).find(([, number]) => number === outcome)?.[0],
    value: decodeWire(bytes),
  }));
  return { steps };
}

function bundleView(blob: Uint8Array): object {
  const { root, subject, entries } = openBundle({
    sizeBytes: blob.length,
    read: (offset, length) => blob.subarray(offset, offset + length),
  });
  return {
    subject: hashView(subject),
    root: { subject: root.subject?.split("\n"), fingerprint: root.fingerprint256 },
    entries: [...entries()].map(({ kind, id, sizeBytes }) => ({ kind, id: hashView(id), size: sizeBytes })),
  };
}
