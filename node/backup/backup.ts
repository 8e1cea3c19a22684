import { join, resolve, sep } from "node:path";
import { to as copyTo } from "pg-copy-streams";
import { IndentureError, messageOf } from "../../runtime/errors.ts";
import { loadConfig, type NodeConfig } from "../config/node-config.ts";
import { LAYOUT } from "../folder/layout.ts";
import { requireNode } from "../folder/read-folder.ts";
import { PRIVATE } from "../folder/whole-file.ts";
import { RELEASE_VERSION } from "../release.ts";
import { Teardown } from "../teardown.ts";
import { type Entry, requireAbsent, writeArchive } from "./archive.ts";
import { readCatalog } from "./catalog.ts";
import { type Connection, openConnection, reachEmbedded } from "./connection.ts";
import { folderEntries } from "./folder-files.ts";
import { ENTRIES, FORMAT_VERSION, type Manifest } from "./manifest.ts";

/** A tar entry states its size first, so a table is cut into pieces of about this size. */
const PIECE_BYTES = 4 * 1024 * 1024;
/** Their rows mean nothing once the node's processes have ended. */
const TRANSIENT = ["node_leases", "sessions", "history_staging"];

/** What a backup is of. */
export interface BackupSummary {
  /** The node's legal name. */
  readonly name: string;
  readonly takenAt: string;
  /** The ledger's head, in decimal. The backup has every transaction up to it, and none after. */
  readonly position: string;
  /** Paths that the config names outside the folder. The backup lacks them. */
  readonly outside: readonly string[];
}

/** Writes a running or stopped node, private keys included, to a new file. A failure leaves no file. */
export async function backUpNode(
  folder: string,
  file: string,
  { signal }: { readonly signal?: AbortSignal } = {},
): Promise<BackupSummary> {
  requireNode(folder);
  const config = loadConfig(join(folder, LAYOUT.config));
  if (isWithin(folder, resolve(file)))
    throw new IndentureError(
      "FILE_UNWRITABLE",
      `${file} is in the folder that is being backed up. Put it elsewhere.`,
    );
  const teardown = new Teardown();
  try {
    requireAbsent(file);
    const url = config.database?.url;
    const source = await openConnection(
      url ? { connectionString: url } : await reachEmbedded(folder, teardown),
      teardown,
    );
    await source.query("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
    const manifest: Manifest = {
      format: FORMAT_VERSION,
      release: RELEASE_VERSION,
      name: config.myLegalName,
      takenAt: new Date().toISOString(),
      ...(await readCatalog(source)),
    };
    await writeArchive(file, entriesOf(manifest, folder, source, signal));
    return summarise(manifest, config, folder);
  } catch (cause) {
    if (cause instanceof IndentureError) throw cause;
    throw new IndentureError("BACKUP_FAILED", `No backup was written: ${messageOf(cause)}.`, { cause });
  } finally {
    await teardown.run();
  }
}

/** For the node that `config` describes in `folder`. */
export function summarise(
  { name, takenAt, position }: Manifest,
  config: NodeConfig,
  folder: string,
): BackupSummary {
  const paths = [
    ...config.apps,
    config.rpcTls?.certificate,
    config.rpcTls?.key,
    config.notary?.class?.split("#")[0],
  ];
  const outside = paths.filter((path) => path !== undefined).filter((path) => !isWithin(folder, path));
  return { name, takenAt, position, outside };
}

function isWithin(folder: string, path: string): boolean {
  return (resolve(folder, path) + sep).startsWith(resolve(folder) + sep);
}

async function* entriesOf(
  manifest: Manifest,
  folder: string,
  { client }: Connection,
  signal: AbortSignal | undefined,
): AsyncGenerator<Entry> {
  const entry = (name: string, bytes: Buffer): Entry => ({ name, type: "file", mode: PRIVATE, bytes });
  yield entry(ENTRIES.manifest, Buffer.from(JSON.stringify(manifest)));
  // After the snapshot, so the folder has every key and epoch that the rows refer to.
  yield* folderEntries(folder);
  for (const [index, { name, columns }] of manifest.tables.entries()) {
    if (TRANSIENT.includes(name)) continue;
    let count = 0;
    for await (const piece of inPieces(client.query(copyTo(`COPY ${name} ${columns} TO STDOUT`)))) {
      signal?.throwIfAborted();
      yield entry(`${ENTRIES.tables}${index}/${count++}`, piece);
    }
  }
}

async function* inPieces(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const held: Buffer[] = [];
  let sizeBytes = 0;
  for await (const chunk of chunks) {
    held.push(chunk);
    sizeBytes += chunk.length;
    if (sizeBytes < PIECE_BYTES) continue;
    sizeBytes = 0;
    yield Buffer.concat(held.splice(0));
  }
  if (sizeBytes > 0) yield Buffer.concat(held);
}
