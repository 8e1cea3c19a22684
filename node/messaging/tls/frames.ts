/** A frame is the length of its body (4 bytes), a type (1), a request's number (4) and the body. Big-endian. */
import type { RequestKind } from "../transport.ts";

export interface Frame {
  readonly type: number;
  readonly id: number;
  readonly body: Uint8Array;
}

export const HEADER_BYTES = 9;

/** Every type from `firstRequest` up is a request, so a later release can add kinds. */
export const FRAME = { heartbeat: 0, answer: 1, refusal: 2, firstRequest: 16 } as const;

/** The frame type of each kind of request. */
export const REQUEST_TYPES: Readonly<Record<RequestKind, number>> = {
  messages: 16,
  transactions: 17,
  attachment: 18,
  notarise: 19,
};

const KINDS: readonly RequestKind[] = ["messages", "transactions", "attachment", "notarise"];

/** Undefined for a kind that this release does not know. */
export function kindOf(type: number): RequestKind | undefined {
  return KINDS.find((kind) => REQUEST_TYPES[kind] === type);
}

/** Joins frames for one write. `sizeBytes` is their total, with headers. */
export function encodeFrames(frames: readonly Frame[], sizeBytes: number): Buffer {
  const bytes = Buffer.allocUnsafe(sizeBytes);
  let offset = 0;
  for (const { type, id, body } of frames) {
    bytes.writeUInt32BE(body.length, offset);
    bytes.writeUInt8(type, offset + 4);
    bytes.writeUInt32BE(id, offset + 5);
    bytes.set(body, offset + HEADER_BYTES);
    offset += HEADER_BYTES + body.length;
  }
  return bytes;
}

/** Finds the frames in a stream, however it is cut into chunks. */
export class FrameReader {
  readonly #maxBodyBytes: number;
  readonly #onFrame: (frame: Frame) => void;
  readonly #header = Buffer.alloc(HEADER_BYTES);
  /** Undefined while a header is being read. */
  #body: Uint8Array | undefined;
  #filled = 0;

  constructor(maxBodyBytes: number, onFrame: (frame: Frame) => void) {
    this.#maxBodyBytes = maxBodyBytes;
    this.#onFrame = onFrame;
  }

  /** Throws at the header of a frame that is too large. Each body has memory of its own. */
  push(chunk: Buffer): void {
    for (let offset = 0; offset < chunk.length; ) {
      const copied = chunk.copy(this.#body ?? this.#header, this.#filled, offset);
      offset += copied;
      this.#filled += copied;
      if (this.#body === undefined && this.#filled === HEADER_BYTES) this.#startBody();
      const body = this.#body;
      if (body === undefined || this.#filled < body.length) continue;
      this.#body = undefined;
      this.#filled = 0;
      this.#onFrame({ type: this.#header.readUInt8(4), id: this.#header.readUInt32BE(5), body });
    }
  }

  #startBody(): void {
    const sizeBytes = this.#header.readUInt32BE(0);
    if (sizeBytes > this.#maxBodyBytes)
      throw new Error(`it sent a frame of ${sizeBytes} bytes, and the limit is ${this.#maxBodyBytes}`);
    this.#body = new Uint8Array(sizeBytes);
    this.#filled = 0;
  }
}
