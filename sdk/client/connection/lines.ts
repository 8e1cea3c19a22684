import { onAbort, throwIfAborted } from "./cancellation.ts";
import { type Answer, MAX_ANSWER_BYTES, tooLarge } from "./endpoint.ts";
import { networkFailure, timeout } from "./failures.ts";
import type { Scope } from "./options.ts";

const NEWLINE = 0x0a;

/** The whole lines of a stream, read no faster than they are taken. A feed has no end, so an end is a failure. */
export async function* linesOf(answer: Answer, scope: Scope): AsyncGenerator<Buffer, never> {
  const { url, response } = answer;
  const release = onAbort(scope.signals, () => response.destroy());
  const chunks: AsyncIterator<Buffer> = response[Symbol.asyncIterator]();
  let pieces: Buffer[] = [];
  let sizeBytes = 0;
  try {
    for (;;) {
      let chunk = await nextChunk(url, chunks, scope);
      for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE)) {
        throwIfAborted(scope.signals);
        yield Buffer.concat([...pieces, chunk.subarray(0, end)]);
        chunk = chunk.subarray(end + 1);
        pieces = [];
        sizeBytes = 0;
      }
      pieces.push(chunk);
      sizeBytes += chunk.length;
      if (sizeBytes > MAX_ANSWER_BYTES) throw tooLarge(url);
    }
  } finally {
    release();
    response.destroy();
  }
}

/** Silence is timed only here, so that a slow reader is not mistaken for a dead node. */
function nextChunk(
  url: string,
  chunks: AsyncIterator<Buffer>,
  { signals, silenceMs }: Scope,
): Promise<Buffer> {
  throwIfAborted(signals);
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(timeout(url, silenceMs, true)), silenceMs);
    const cut = (cause: unknown): void => reject(networkFailure(url, cause, true));
    chunks
      .next()
      .then((next) => (next.done ? cut("the feed was closed") : resolve(next.value)), cut)
      .finally(() => clearTimeout(timer));
  });
}
