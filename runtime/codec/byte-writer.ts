/** A buffer that grows as it is written. Each binary format adds its own items on top. */
export class ByteWriter {
  buffer: Buffer;
  length = 0;

  constructor(capacityBytes = 256) {
    this.buffer = Buffer.allocUnsafe(capacityBytes);
  }

  /** Makes room for `count` more bytes in `buffer`, which may be replaced. */
  reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(Math.max(this.buffer.length * 2, this.length + count));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }

  byte(value: number): this {
    if (this.length === this.buffer.length) this.reserve(1);
    this.buffer[this.length++] = value;
    return this;
  }

  raw(bytes: ArrayLike<number>): this {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  /** Writes text that is known to take `sizeBytes` in the given encoding. */
  encoded(text: string, sizeBytes: number, encoding: "utf8" | "latin1" | "utf16le" | "hex"): this {
    this.reserve(sizeBytes);
    // A call into Buffer costs as much as copying some twenty characters here.
    if (sizeBytes === text.length && sizeBytes <= 24) {
      const { buffer, length } = this;
      for (let index = 0; index < sizeBytes; index++) buffer[length + index] = text.charCodeAt(index);
    } else {
      this.buffer.write(text, this.length, sizeBytes, encoding);
    }
    this.length += sizeBytes;
    return this;
  }

  /** Unsigned LEB128, up to 32 bits. */
  leb(value: number): this {
    let rest = value >>> 0;
    for (; rest > 0x7f; rest >>>= 7) this.byte((rest & 0x7f) | 0x80);
    return this.byte(rest);
  }

  /** What has been written. It shares the writer's memory. */
  finish(): Buffer {
    return this.buffer.subarray(0, this.length);
  }
}
