/** What goes to a notary and comes back. */
import { openBlob, startBlob } from "../../runtime/codec/blob.ts";
import type { CborReader } from "../../runtime/codec/cbor-reader.ts";
import { readHash, writeHash } from "../../runtime/crypto/hash.ts";
import type { Conflict } from "../../runtime/ledger/notary-rules.ts";
import { readSignatures, type Signature, writeSignatures } from "../../runtime/ledger/signature.ts";
import { readStateRef, writeStateRef } from "../../runtime/ledger/state.ts";
import { LEDGER_LIMITS } from "../../runtime/profile/limits.ts";
import { ERROR_CODE } from "../messaging/outcome.ts";
import { boundedMessage, type Refusal } from "./refusal.ts";

export interface Submission {
  /** A tear-off, or a whole transaction. */
  readonly blob: Uint8Array;
  /** With a whole transaction, the tickets for its history. */
  readonly offer: Uint8Array | null;
}

/** A refusal travels in an answer, and a fault as an error, so that neither can pass for the other. */
export interface Answer {
  readonly signatures: readonly Signature[];
  readonly refusal: Refusal | null;
}

export function encodeSubmission({ blob, offer }: Submission): Uint8Array {
  return startBlob("notary request")
    .tuple(2)
    .bytes(blob)
    .nullable(offer, (writer, bytes) => writer.bytes(bytes))
    .finish();
}

/** Throws `MALFORMED_ENCODING` or `UNSUPPORTED_VERSION`. */
export function decodeSubmission(bytes: Uint8Array): Submission {
  const reader = openBlob(bytes, "notary request").tuple(2, "a notary request");
  const submission = { blob: reader.bytes(), offer: reader.nullable(() => reader.bytes()) };
  reader.end();
  return submission;
}

export function encodeAnswer({ signatures, refusal }: Answer): Uint8Array {
  const writer = startBlob("notary answer").tuple(2);
  writeSignatures(writer, signatures);
  writer.nullable(refusal, (_, { code, message, conflicts = [] }) => {
    writer.tuple(3).text(code).text(boundedMessage(message));
    writer.list(conflicts, (_, { ref, consumedByHash }) => {
      writeStateRef(writer.tuple(2), ref);
      writeHash(writer, consumedByHash);
    });
  });
  return writer.finish();
}

/** Throws `MALFORMED_ENCODING` or `UNSUPPORTED_VERSION`. It checks no signature. */
export function decodeAnswer(bytes: Uint8Array): Answer {
  const reader = openBlob(bytes, "notary answer").tuple(2, "a notary answer");
  const answer = { signatures: readSignatures(reader), refusal: reader.nullable(readRefusal) };
  reader.end();
  return answer;
}

function readRefusal(reader: CborReader): Refusal {
  const code = reader.tuple(3, "a refusal").text();
  if (!ERROR_CODE.test(code)) reader.fail("the refusal has no code");
  const message = boundedMessage(reader.text());
  return { code, message, conflicts: reader.list(readConflict, LEDGER_LIMITS.dependencies, "conflicts") };
}

function readConflict(reader: CborReader): Conflict {
  return { ref: readStateRef(reader.tuple(2, "a conflict")), consumedByHash: readHash(reader) };
}
