/** The first entry of a backup, which says what the rest are. */
import { z } from "zod";
import { IndentureError } from "../../runtime/errors.ts";
import { MIGRATIONS } from "../database/migrate.ts";
import { damaged, type Entry } from "./archive.ts";

/** Rises when an older release would misread a backup. Every earlier format stays readable. */
export const FORMAT_VERSION = 1;

/** The names of a backup's entries. A table's rows are in `tables/<its place in the manifest>/<piece>`. */
export const ENTRIES = { manifest: "indenture-backup.json", folder: "folder/", tables: "tables/" } as const;

const VERSIONS = z.object({ format: z.int().min(1), schemaVersion: z.int().min(0).default(0) });

/** Names are SQL text, as the server quoted them, and lack a schema where it was the node's own. */
const CATALOG = z.object({
  schemaVersion: z.int().min(0),
  /** The ledger's head, in decimal. */
  position: z.string().regex(/^\d+$/),
  /** What made the declared tables and the services' tables, in order. */
  statements: z.array(z.string()),
  schemas: z.array(z.string()),
  sequences: z.array(
    z.object({ name: z.string(), value: z.string(), isCalled: z.boolean(), create: z.string().nullable() }),
  ),
  /** `create` and `finish` are for a table that no recorded statement makes. */
  tables: z.array(
    z.object({ name: z.string(), columns: z.string(), create: z.string(), finish: z.array(z.string()) }),
  ),
});

const MANIFEST = CATALOG.extend({
  format: z.int(),
  release: z.string(),
  name: z.string(),
  takenAt: z.iso.datetime(),
});

/** The shape of a database on one snapshot. */
export type Catalog = z.output<typeof CATALOG>;

/** A catalog, and whose it is. */
export type Manifest = z.output<typeof MANIFEST>;

/** Throws `BACKUP_DAMAGED` or `BACKUP_TOO_NEW`. */
export function parseManifest(entry: Entry | undefined): Manifest {
  if (entry?.name !== ENTRIES.manifest) throw damaged(`it does not start with ${ENTRIES.manifest}`);
  const json = parseJson(entry.bytes);
  const versions = VERSIONS.safeParse(json).data;
  if (versions && (versions.format > FORMAT_VERSION || versions.schemaVersion > MIGRATIONS.length))
    throw new IndentureError(
      "BACKUP_TOO_NEW",
      `The backup has format ${versions.format} and schema version ${versions.schemaVersion}, and this release knows up to ${FORMAT_VERSION} and ${MIGRATIONS.length}. Upgrade Indenture.`,
    );
  const manifest = MANIFEST.safeParse(json).data;
  if (manifest === undefined) throw damaged("its manifest cannot be read");
  return manifest;
}

function parseJson(bytes: Buffer): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    return undefined;
  }
}
