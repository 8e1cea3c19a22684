import type { StatsFs } from "node:fs";
import { statfs } from "node:fs/promises";
import { join } from "node:path";
import { Gauge, type Registry } from "prom-client";
import { MIB } from "../../runtime/profile/limits.ts";
import { DATA } from "../database/embedded/data-folder.ts";
import { LAYOUT } from "../folder/layout.ts";
import type { Trouble } from "./troubles.ts";

/** One segment of PostgreSQL's log. */
const FULL_BYTES = 16 * MIB;
/** A disk is low under a tenth of its size, within these bounds. */
const LOW_BYTES = { least: 64 * MIB, most: 1024 * MIB };

/** Gives the check of the disks that hold a node's folder and its embedded database. */
export function watchDisks(metrics: Registry, folder: string): () => Promise<Trouble[]> {
  const free = new Gauge({
    name: "indenture_disk_free_bytes",
    help: "Room left for the node's folder, and for its embedded database",
    labelNames: ["disk"],
    registers: [metrics],
  });
  const paths = { folder, database: join(folder, LAYOUT.database, DATA) };
  return async () => {
    const found: Trouble[] = [];
    for (const [disk, path] of Object.entries(paths)) {
      // An external database has no folder, and some file systems tell no size.
      const stats = await statfs(path).catch(() => undefined);
      if (stats === undefined || stats.blocks === 0) continue;
      free.set({ disk }, stats.bavail * stats.bsize);
      found.push(...diskTroubles(disk, stats));
    }
    return found;
  };
}

export function diskTroubles(
  subject: string,
  { bsize, blocks, bavail, files, ffree }: Omit<StatsFs, "type" | "bfree">,
): Trouble[] {
  const freeBytes = files > 0 && ffree === 0 ? 0 : bavail * bsize;
  const message = `The disk of the node's ${subject} has room for ${Math.floor(freeBytes / MIB)} MiB. Make more.`;
  if (freeBytes < FULL_BYTES) return [{ code: "DISK_FULL", subject, message, isBlocking: true }];
  const lowBytes = Math.min(LOW_BYTES.most, Math.max(LOW_BYTES.least, (blocks * bsize) / 10));
  return freeBytes < lowBytes ? [{ code: "DISK_LOW", subject, message }] : [];
}
