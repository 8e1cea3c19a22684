/** A gzipped tar whose last entry is a SHA-256 of all the others. One entry at a time is in memory. */
import { createHash, type Hash, randomUUID } from "node:crypto";
import { createReadStream, createWriteStream, linkSync, lstatSync, mkdirSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGunzip, createGzip } from "node:zlib";
import { extract, type Pack, pack } from "tar-stream";
import { unwritable } from "../../runtime/documents/output-file.ts";
import { codeOf, IndentureError, messageOf, quoted } from "../../runtime/errors.ts";
import { PRIVATE, syncFolder } from "../folder/whole-file.ts";

/** It bounds the memory that a backup or a restore takes. Tables are cut into much smaller pieces. */
export const MAX_ENTRY_BYTES = 256 * 1024 * 1024;
const CHECKSUM = "sha256";

/** A file or a folder in the archive. */
export interface Entry {
  readonly name: string;
  readonly type: "file" | "directory";
  readonly mode: number;
  readonly bytes: Buffer;
}

/** `BACKUP_DAMAGED`. */
export function damaged(problem: string): IndentureError {
  return new IndentureError("BACKUP_DAMAGED", `The file is not a whole, unaltered backup: ${problem}.`);
}

/** Throws `FILE_EXISTS` if anything has this name. */
export function requireAbsent(path: string): void {
  if (lstatSync(path, { throwIfNoEntry: false }) === undefined) return;
  throw new IndentureError("FILE_EXISTS", `${path} exists, and is never overwritten. Choose another name.`);
}

/** The file appears whole or not at all, and never in another's place. */
export async function writeArchive(
  path: string,
  entries: AsyncIterable<Entry> | Iterable<Entry>,
): Promise<void> {
  const draft = join(dirname(path), `.${randomUUID()}.tmp`);
  try {
    mkdirSync(dirname(path), { recursive: true });
  } catch (error) {
    throw unwritable(path, error);
  }
  const tar = pack();
  const file = createWriteStream(draft, { flags: "wx", mode: PRIVATE, flush: true });
  const closed = new Promise<void>((resolve) => file.on("close", resolve));
  // The fastest level: a long backup holds back the database's vacuum, and hashes do not compress.
  const written = pipeline(tar, createGzip({ level: 1 }), file).catch((error: unknown) => {
    throw unwritable(path, error);
  });
  try {
    await Promise.all([written, fill(tar, entries, written)]);
    requireAbsent(path);
    publish(draft, path);
  } finally {
    tar.destroy();
    file.destroy();
    await closed;
    rmSync(draft, { force: true });
  }
}

function publish(draft: string, path: string): void {
  try {
    // Unlike a rename, a link fails if the name is taken.
    linkSync(draft, path);
    syncFolder(dirname(path));
  } catch (error) {
    throw unwritable(path, error);
  }
}

async function fill(
  tar: Pack,
  entries: AsyncIterable<Entry> | Iterable<Entry>,
  written: Promise<void>,
): Promise<void> {
  const hash = createHash("sha256");
  const add = ({ bytes, ...header }: Entry): Promise<void> =>
    new Promise((resolve, reject) => {
      // The pipeline knows why a write failed.
      const done = (error?: Error | null): unknown => (error ? written.catch(reject) : resolve());
      if (header.type === "file") tar.entry(header, bytes, done);
      else tar.entry(header, done);
    });
  for await (const entry of entries) {
    absorb(hash, entry);
    await add(entry);
  }
  await add({ name: CHECKSUM, type: "file", mode: PRIVATE, bytes: Buffer.from(hash.digest("hex")) });
  tar.finalize();
}

/** The entries are known to be sound only once the last has been read. Throws `BACKUP_DAMAGED` or `FILE_UNREADABLE`. */
export async function* readArchive(path: string): AsyncGenerator<Entry> {
  const hash = createHash("sha256");
  let isSealed = false;
  for await (const entry of readTar(path)) {
    if (isSealed) throw damaged("it goes on after its checksum");
    isSealed = entry.name === CHECKSUM;
    if (!isSealed) {
      absorb(hash, entry);
      yield entry;
    } else if (entry.bytes.toString() !== hash.digest("hex")) throw damaged("its checksum does not match");
  }
  if (!isSealed) throw damaged("it ends before its checksum");
}

async function* readTar(path: string): AsyncGenerator<Entry> {
  const tar = extract();
  const file = createReadStream(path).on("error", (error) => tar.destroy(error));
  const unzipped = file.pipe(createGunzip()).on("error", (error) => tar.destroy(error));
  unzipped.on("data", (chunk: Buffer) => tar.write(chunk) || unzipped.pause());
  unzipped.on("end", () => tar.end(null));
  tar.on("drain", () => unzipped.resume());
  try {
    for await (const source of tar) {
      const { name, type, mode, size } = source.header;
      if (type !== "file" && type !== "directory") throw damaged(`${quoted(name)} is not a file or a folder`);
      if (!(size <= (type === "file" ? MAX_ENTRY_BYTES : 0))) throw damaged(`${quoted(name)} is too large`);
      const chunks: Uint8Array[] = [];
      for await (const chunk of source) if (chunk instanceof Uint8Array) chunks.push(chunk);
      yield { name, type, mode, bytes: Buffer.concat(chunks) };
    }
  } catch (error) {
    if (error instanceof IndentureError) throw error;
    if (!/^E[A-Z]+$/.test(codeOf(error) ?? "")) throw damaged(messageOf(error));
    throw new IndentureError("FILE_UNREADABLE", `${path} cannot be read: ${messageOf(error)}.`);
  } finally {
    file.destroy();
    unzipped.destroy();
  }
}

function absorb(hash: Hash, { name, type, mode, bytes }: Entry): void {
  hash.update(JSON.stringify([name, type, mode, bytes.length])).update(bytes);
}
