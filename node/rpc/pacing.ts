/** A body or an answer must move by a piece in a set time. A byte now and then does not keep it alive. */
import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { Readable } from "node:stream";
import { IndentureError } from "../../runtime/errors.ts";
import { KIB } from "../../runtime/profile/limits.ts";

export const PIECE_BYTES = 64 * KIB;
export const STALL_MS = 30_000;

/** On what terms a body is read. */
export interface BodyTerms {
  readonly freeBytes: number;
  /** Awaited before any more than `freeBytes` is taken. The sender waits meanwhile, and its time does not run. */
  readonly pay: () => Promise<void>;
  readonly stallMs: number;
}

/** The same bytes. The stream fails with `REQUEST_TIMEOUT` if they stall, and leaves the connection open to say so. */
export function pacedBody(body: Readable, terms: BodyTerms): Readable {
  // Fastify stops listening once a body is too large, and an error that nobody hears would end the process.
  return Readable.from(bodyChunks(body, terms), { objectMode: false }).on("error", () => {});
}

async function* bodyChunks(body: Readable, { freeBytes, pay, stallMs }: BodyTerms): AsyncGenerator<Buffer> {
  const chunks: AsyncIterator<Buffer> = body.iterator({ destroyOnReturn: false });
  let stall: (error: Error) => void = () => {};
  const startTimer = (): NodeJS.Timeout =>
    setTimeout(() => {
      const message = `Less than ${PIECE_BYTES} bytes of the body arrived in ${stallMs} ms.`;
      stall(new IndentureError("REQUEST_TIMEOUT", message));
    }, stallMs);
  let timer = startTimer();
  try {
    for (let receivedBytes = 0; ; ) {
      const next = await new Promise<IteratorResult<Buffer>>((resolve, reject) => {
        stall = reject;
        chunks.next().then(resolve, reject);
      });
      if (next.done) return;
      const before = receivedBytes;
      receivedBytes += next.value.length;
      if (before <= freeBytes && receivedBytes > freeBytes) {
        clearTimeout(timer);
        await pay();
        timer = startTimer();
      } else if (Math.floor(receivedBytes / PIECE_BYTES) > Math.floor(before / PIECE_BYTES)) timer.refresh();
      yield next.value;
    }
  } finally {
    clearTimeout(timer);
  }
}

/** The same bytes. The connection is closed if its reader stalls. */
export function pacedAnswer(answer: Readable | Uint8Array, socket: Socket, stallMs: number): Readable {
  async function* pieces(): AsyncGenerator<Uint8Array> {
    const chunks: AsyncIterable<Uint8Array> | Uint8Array[] = answer instanceof Readable ? answer : [answer];
    for await (const chunk of chunks) {
      for (let start = 0; start < chunk.length; start += PIECE_BYTES) {
        const timer = setTimeout(() => socket.destroy(), stallMs).unref();
        try {
          yield chunk.subarray(start, start + PIECE_BYTES);
        } finally {
          clearTimeout(timer);
        }
      }
    }
  }
  return Readable.from(pieces(), { objectMode: false });
}

/** The server discards the rest of a body that was refused, so that its sender can read why. This limits how long. */
export function closeIfUnfinished(request: IncomingMessage, stallMs: number): void {
  if (request.complete) return;
  const { socket } = request;
  const timer = setTimeout(() => request.complete || socket.destroy(), stallMs).unref();
  request.once("close", () => request.complete && clearTimeout(timer));
}
