/** The bodies of "transactions" and "attachment" requests. Each decoder throws `MALFORMED_ENCODING`. */
import { openBlob, startBlob } from "../../runtime/codec/blob.ts";
import type { CborReader } from "../../runtime/codec/cbor-reader.ts";
import { type Hash, readHash, writeHash } from "../../runtime/crypto/hash.ts";
import { ATTACHMENT_LIMITS } from "../../runtime/profile/limits.ts";
import { PIECES } from "./limits.ts";
import type { Wanted } from "./tickets.ts";

/** Asks for transactions. */
export interface HistoryRequest {
  readonly wanted: readonly Wanted[];
  /** How many of their ancestors may come too. */
  readonly ahead: number;
}

/** One transaction of an answer. */
export interface Served {
  readonly blob: Uint8Array;
  /** For what the transaction needs. */
  readonly offer: Uint8Array;
}

/** Asks for part of an attachment, or of network parameters. */
export interface ChunkRequest {
  readonly id: Hash;
  /** Null for network parameters, which every member may read. */
  readonly ticket: Uint8Array | null;
  readonly offset: number;
  readonly length: number;
}

/** The part that was asked for, which is shorter only at the end. */
export interface Chunk {
  /** Of the whole. */
  readonly sizeBytes: number;
  readonly bytes: Uint8Array;
}

/** The body of a "transactions" request. */
export function encodeHistoryRequest({ wanted, ahead }: HistoryRequest): Uint8Array {
  return startBlob("history request")
    .tuple(2)
    .list(wanted, (writer, { id, ticket }) => {
      writeHash(writer.tuple(2), id);
      writer.bytes(ticket);
    })
    .number(ahead)
    .finish();
}

/** The reverse of `encodeHistoryRequest`. */
export function decodeHistoryRequest(blob: Uint8Array): HistoryRequest {
  const reader = openBlob(blob, "history request").tuple(2, "a request for history");
  const readWanted = (): Wanted => ({ id: readHash(reader.tuple(2, "an id")), ticket: reader.bytes() });
  return ended(reader, {
    wanted: reader.list(readWanted, PIECES.asked, "transactions"),
    ahead: reader.number(0, PIECES.ahead, "the number of ancestors"),
  });
}

/** The answer to a "transactions" request. */
export function encodeHistoryAnswer(served: readonly Served[]): Uint8Array {
  const capacityBytes = served.reduce((sum, { blob, offer }) => sum + blob.length + offer.length + 16, 16);
  return startBlob("history answer", capacityBytes)
    .list(served, (writer, { blob, offer }) => writer.tuple(2).bytes(blob).bytes(offer))
    .finish();
}

/** The reverse of `encodeHistoryAnswer`. */
export function decodeHistoryAnswer(blob: Uint8Array): Served[] {
  const reader = openBlob(blob, "history answer");
  const readServed = (): Served => ({
    blob: reader.tuple(2, "a served transaction").bytes(),
    offer: reader.bytes(),
  });
  return ended(reader, reader.list(readServed, PIECES.asked + PIECES.ahead, "transactions"));
}

/** The body of an "attachment" request. */
export function encodeChunkRequest({ id, ticket, offset, length }: ChunkRequest): Uint8Array {
  const writer = startBlob("chunk request").tuple(4);
  writeHash(writer, id);
  return writer
    .nullable(ticket, (_, bytes) => writer.bytes(bytes))
    .number(offset)
    .number(length)
    .finish();
}

/** The reverse of `encodeChunkRequest`. */
export function decodeChunkRequest(blob: Uint8Array): ChunkRequest {
  const reader = openBlob(blob, "chunk request").tuple(4, "a request for a chunk");
  return ended(reader, {
    id: readHash(reader),
    ticket: reader.nullable(() => reader.bytes()),
    offset: reader.number(0, ATTACHMENT_LIMITS.zippedBytes, "a chunk's offset"),
    length: reader.number(1, PIECES.answerBytes, "a chunk's length"),
  });
}

/** The answer to an "attachment" request. */
export function encodeChunk({ sizeBytes, bytes }: Chunk): Uint8Array {
  return startBlob("chunk", bytes.length + 32)
    .tuple(2)
    .number(sizeBytes)
    .bytes(bytes)
    .finish();
}

/** The reverse of `encodeChunk`. */
export function decodeChunk(blob: Uint8Array): Chunk {
  const reader = openBlob(blob, "chunk").tuple(2, "a chunk");
  return ended(reader, {
    sizeBytes: reader.number(1, ATTACHMENT_LIMITS.zippedBytes, "an attachment's size"),
    bytes: reader.bytes(),
  });
}

function ended<T>(reader: CborReader, value: T): T {
  reader.end();
  return value;
}
