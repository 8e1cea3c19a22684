import type { TLSSocket } from "node:tls";
import { messageOf } from "../../../runtime/errors.ts";
import { BODIES_IN_FLIGHT } from "../transport-limits.ts";
import { encodeFrames, FRAME, type Frame, FrameReader, HEADER_BYTES } from "./frames.ts";
import { isProtocolRefusal, NO_COMMON_PROTOCOL } from "./protocol.ts";

export interface LinkOptions {
  readonly maxBodyBytes: number;
  readonly heartbeatMs: number;
  /** Bytes that come after this long without a send get a heartbeat: a ping's answer, even amid a long frame. */
  readonly echoMs?: number;
  /** It throws to close the link. */
  onFrame(frame: Frame): void;
  /** Called once. */
  onClose(reason: string): void;
}

const HEARTBEAT: Frame = { type: FRAME.heartbeat, id: 0, body: new Uint8Array() };
/** A link is closed at the next beat, or ping, after this many have had no answer. */
export const SILENT_BEATS = 3;

/** Frames over one authenticated socket. The frames of one turn of the event loop leave in one write. */
export class Link {
  readonly #socket: TLSSocket;
  readonly #options: LinkOptions;
  readonly #heart: NodeJS.Timeout;
  #batch: Frame[] = [];
  #batchBytes = 0;
  #silentBeats = 0;
  #silentPings = 0;
  #sentAt = 0;
  #closed = false;

  constructor(socket: TLSSocket, options: LinkOptions) {
    this.#socket = socket;
    this.#options = options;
    const reader = new FrameReader(options.maxBodyBytes, (frame) => {
      if (!this.#closed) options.onFrame(frame);
    });
    socket.setNoDelay(true);
    socket.on("data", (chunk: Buffer) => {
      this.#silentBeats = 0;
      this.#silentPings = 0;
      if (options.echoMs !== undefined && performance.now() - this.#sentAt >= options.echoMs)
        this.send(HEARTBEAT);
      try {
        reader.push(chunk);
      } catch (error) {
        this.close(messageOf(error));
      }
    });
    socket.on("drain", () => socket.resume());
    socket.on("error", (error) => this.close(reasonOf(error)));
    socket.on("close", () => this.close("the connection was closed"));
    this.#heart = setInterval(() => this.#beat(), options.heartbeatMs);
    this.send(HEARTBEAT);
  }

  get unsentBytes(): number {
    return this.#batchBytes + this.#socket.writableLength;
  }

  /** Whether so much waits to be sent that no more bodies should be added. */
  get full(): boolean {
    return this.unsentBytes >= BODIES_IN_FLIGHT * this.#options.maxBodyBytes;
  }

  send(frame: Frame): void {
    if (this.#closed) return;
    this.#batchBytes += HEADER_BYTES + frame.body.length;
    if (this.#batch.push(frame) > 1) return;
    this.#sentAt = performance.now();
    setImmediate(() => this.#flush());
  }

  /** Asks for a sign of life. Pings are counted and not timed, so a pause of this process is not held against the peer. */
  ping(): void {
    if (++this.#silentPings > SILENT_BEATS) this.close("it fell silent");
    else this.send(HEARTBEAT);
  }

  /** Reads no more until all that is queued has left. Only one end of a link may do this, or both could wait. */
  pauseUntilSent(): void {
    this.#flush();
    if (this.#socket.writableNeedDrain) this.#socket.pause();
  }

  close(reason: string): void {
    if (this.#closed) return;
    this.#closed = true;
    clearInterval(this.#heart);
    this.#socket.destroy();
    this.#options.onClose(reason);
  }

  #flush(): void {
    if (this.#batch.length === 0) return;
    if (!this.#closed) this.#socket.write(encodeFrames(this.#batch, this.#batchBytes));
    this.#batch = [];
    this.#batchBytes = 0;
  }

  #beat(): void {
    if (++this.#silentBeats > SILENT_BEATS) this.close("it fell silent");
    else this.send(HEARTBEAT);
  }
}

/** OpenSSL's own messages hold its source paths, and have the useful words in `reason`. */
export function reasonOf(error: unknown): string {
  if (isProtocolRefusal(error)) return NO_COMMON_PROTOCOL;
  const short = error instanceof Error && "reason" in error ? error.reason : undefined;
  return typeof short === "string" ? short : messageOf(error).replace(/\.$/, "");
}
