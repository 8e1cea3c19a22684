import { crc32, deflateRawSync } from "node:zlib";

interface Header {
  name: string | Buffer;
  flags: number;
  method: number;
  checksum: number;
  size: number;
  zippedSize: number;
  extra: Buffer;
}

export interface Crafted extends Partial<Header> {
  name: string | Buffer;
  content?: string | Buffer;
  zipped?: Buffer;
  mode?: number;
  offset?: number;
  /** What only the local header says. */
  local?: Partial<Header>;
  after?: Buffer;
  unlisted?: boolean;
}

export const u16 = (value: number) => Buffer.from(Uint16Array.of(value).buffer);
export const u32 = (value: number) => Buffer.from(Uint32Array.of(value).buffer);

function fields({ name, flags, method, checksum, size, zippedSize, extra }: Header) {
  const sizes = [u32(checksum), u32(zippedSize), u32(size), u16(Buffer.byteLength(name)), u16(extra.length)];
  return [u16(20), u16(flags), u16(method), u32(0), ...sizes];
}

/** Writes a zip exactly as told, however wrong. */
export function craftZip(entries: Crafted[], prefix = Buffer.alloc(0)) {
  const body: Buffer[] = [prefix];
  const directory: Buffer[] = [];
  let offset = prefix.length;
  for (const entry of entries) {
    const content = Buffer.from(entry.content ?? "");
    const zipped = entry.zipped ?? (entry.method === 8 ? deflateRawSync(content) : content);
    const sizes = { checksum: crc32(content), size: content.length, zippedSize: zipped.length };
    const listed = { flags: 0, method: 0, extra: Buffer.alloc(0), ...sizes, ...entry };
    const local = { ...listed, ...entry.local };
    const tail = [Buffer.from(local.name), local.extra, zipped, entry.after ?? Buffer.alloc(0)];
    const record = Buffer.concat([u32(0x04034b50), ...fields(local), ...tail]);
    const place = [Buffer.alloc(8), u16(entry.mode ?? 0o100644), u32(entry.offset ?? offset)];
    const start = [u32(0x02014b50), u16(0x0314), ...fields(listed)];
    if (!entry.unlisted)
      directory.push(Buffer.concat([...start, ...place, Buffer.from(entry.name), listed.extra]));
    body.push(record);
    offset += record.length;
  }
  const [count, listing] = [u16(directory.length), Buffer.concat(directory)];
  const end = [u32(0x06054b50), u32(0), count, count, u32(listing.length), u32(offset), u16(0)];
  return Buffer.concat([...body, listing, ...end]);
}
