import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseDocument } from "yaml";
import { decodeText } from "../../runtime/documents/text.ts";
import { IndentureError, messageOf, quoted } from "../../runtime/errors.ts";
import { loadConfig } from "../config/node-config.ts";
import { startEmbedded } from "../database/embedded/server.ts";
import { LAYOUT } from "../folder/layout.ts";
import { lockFolder } from "../folder/lock.ts";
import { PRIVATE, syncFolder } from "../folder/whole-file.ts";
import { Teardown } from "../teardown.ts";
import { damaged, type Entry, readArchive } from "./archive.ts";
import { type BackupSummary, summarise } from "./backup.ts";
import { openConnection } from "./connection.ts";
import { pathOf, writeEntry } from "./folder-files.ts";
import { finishTables, loadRows, prepareTables } from "./load-database.ts";
import { ENTRIES, type Manifest, parseManifest } from "./manifest.ts";

/** The config takes its name last, so a restore that was killed leaves nothing that would start. */
const PENDING_CONFIG = `${LAYOUT.config}.restoring`;

/** Where to restore to. */
export interface RestoreOptions {
  /** An empty database's URL, or `embedded`. By default, the one that the backup's config names. */
  readonly database?: string | undefined;
  readonly signal?: AbortSignal;
}

/**
 * Makes a node in a new or empty folder and an empty database, at the backup's schema version: the node migrates
 * when it starts. A failure leaves both as they were.
 */
export async function restoreNode(
  file: string,
  folder: string,
  options: RestoreOptions = {},
): Promise<BackupSummary> {
  requireEmpty(folder, []);
  await verify(file, options.signal);
  const teardown = new Teardown();
  const undo = new Teardown();
  try {
    const made = mkdirSync(folder, { recursive: true, mode: 0o700 });
    const unlock = lockFolder(folder);
    teardown.add(unlock);
    requireEmpty(folder, [LAYOUT.lock]);
    undo.add(() => {
      const paths = made === undefined ? readdirSync(folder).map((name) => join(folder, name)) : [made];
      for (const path of paths) rmSync(path, { recursive: true, force: true });
    });
    const summary = await unpack(file, folder, options, teardown);
    await teardown.run();
    return summary;
  } catch (cause) {
    await teardown.run().finally(() => undo.run());
    if (cause instanceof IndentureError) throw cause;
    throw new IndentureError("RESTORE_FAILED", `Nothing was restored: ${messageOf(cause)}.`, { cause });
  }
}

function requireEmpty(folder: string, allowed: readonly string[]): void {
  if (!existsSync(folder)) return;
  if (statSync(folder).isDirectory() && readdirSync(folder).every((name) => allowed.includes(name))) return;
  throw new IndentureError("FILE_EXISTS", `${folder} is not an empty folder. Restore into a new one.`);
}

/** Reads the file through, so that nothing of a damaged one is written or run. */
async function verify(file: string, signal: AbortSignal | undefined): Promise<void> {
  let manifest: Manifest | undefined;
  let hasConfig = false;
  for await (const entry of readArchive(file)) {
    signal?.throwIfAborted();
    if (manifest === undefined) manifest = parseManifest(entry);
    else if (entry.name.startsWith(ENTRIES.tables)) tableOf(entry, manifest);
    else if (pathOf(entry) === LAYOUT.config) hasConfig = true;
  }
  if (!hasConfig) throw damaged(`it has no ${LAYOUT.config}`);
}

function tableOf({ name }: Entry, { tables }: Manifest): Manifest["tables"][number] {
  const table = tables[Number(/^tables\/(\d+)\/\d+$/.exec(name)?.[1])];
  if (table === undefined) throw damaged(`${quoted(name)} belongs to no table`);
  return table;
}

async function unpack(
  file: string,
  folder: string,
  { database, signal }: RestoreOptions,
  teardown: Teardown,
): Promise<BackupSummary> {
  const entries = readArchive(file);
  teardown.add(() => entries.return(undefined));
  const next = async (): Promise<Entry | undefined> => {
    signal?.throwIfAborted();
    return (await entries.next()).value;
  };
  const manifest = parseManifest(await next());
  let entry = await next();
  for (; entry?.name.startsWith(ENTRIES.folder); entry = await next()) {
    const path = pathOf(entry);
    if (path === LAYOUT.config) writeEntry(join(folder, PENDING_CONFIG), redirect(entry, database));
    else writeEntry(join(folder, path), entry);
  }
  const config = loadConfig(join(folder, PENDING_CONFIG));
  const url = config.database?.url;
  const embedded = url ? undefined : await startEmbedded(resolve(folder, LAYOUT.database), { signal });
  teardown.add(() => embedded?.stop());
  const target = await openConnection(embedded?.connection ?? { connectionString: url }, teardown);
  await target.query("BEGIN");
  const remaining = await prepareTables(target, manifest);
  async function* rowsOf(table: Manifest["tables"][number]): AsyncGenerator<Buffer> {
    for (; entry !== undefined && tableOf(entry, manifest) === table; entry = await next()) yield entry.bytes;
  }
  while (entry !== undefined) {
    const table = tableOf(entry, manifest);
    await loadRows(target, table, rowsOf(table));
  }
  await finishTables(target, manifest, remaining);
  await target.query("COMMIT");
  renameSync(join(folder, PENDING_CONFIG), join(folder, LAYOUT.config));
  syncFolder(folder);
  return summarise(manifest, config, folder);
}

/** Points the config at another database, and keeps its comments. `readerUrl` belongs to the old one. */
function redirect(config: Entry, database: string | undefined): Entry {
  if (database === undefined) return config;
  const document = parseDocument(decodeText(config.bytes, LAYOUT.config));
  if (database === "embedded") for (const key of ["database", "replica"]) document.delete(key);
  else document.set("database", { url: database });
  return { ...config, mode: PRIVATE, bytes: Buffer.from(document.toString()) };
}
