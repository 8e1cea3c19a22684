import { randomBytes } from "node:crypto";
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test } from "vitest";
import { migrateService } from "../../node/apps/service-migrations.ts";
import { readArchive, writeArchive } from "../../node/backup/archive.ts";
import { Database } from "../../node/database/database.ts";
import { migrate } from "../../node/database/migrate.ts";
import { backUpNode, initNode, restoreNode } from "../../node/index.ts";
import { useDatabase } from "../kit/database.ts";
import { scratchFolder } from "../kit/scratch.ts";

const scratch = scratchFolder();
const [folder, file, copy] = ["node", "backup.tar.gz", "copy"].map((name) => join(scratch, name));
const [from, to] = [useDatabase(), useDatabase()];
const entries = [];
let source: Database;
let target: Database;

beforeAll(async () => {
  [source, target] = [new Database(from), new Database(to)];
  initNode(folder, { port: 0 });
  appendFileSync(
    join(folder, "node.yaml"),
    `\ndatabase: { url: ${JSON.stringify(from.connectionString)} }\n`,
  );
  await migrate(source);
  await migrateService(source, {
    name: "shop.Orders",
    migrations: [
      "CREATE TABLE shops (id serial PRIMARY KEY, name text); INSERT INTO shops (name) VALUES ('seed')",
      `CREATE TABLE "Or""ders" (shop int REFERENCES shops, body bytea, size int GENERATED ALWAYS AS (length(body)) STORED);
       CREATE FUNCTION shout() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.name = NEW.name || ''!''; RETURN NEW; END';
       CREATE TRIGGER shout BEFORE INSERT ON shops FOR EACH ROW EXECUTE FUNCTION shout()`,
    ],
  });
  await source.query(`CREATE SCHEMA late;
    CREATE TABLE late.notes (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, n serial, shop int REFERENCES shops, t text NOT NULL DEFAULT 'x');
    CREATE INDEX notes_shop ON late.notes (shop); INSERT INTO late.notes (shop) VALUES (1);
    INSERT INTO sessions VALUES ('a', 'admin', 'b', now()); INSERT INTO node_leases VALUES ('a', 'b', now())`);
  await source.query("INSERT INTO shops (name) VALUES ($1)", ["tab\t\n\\.\né"]);
  // One row that spans two pieces.
  await source.query('INSERT INTO "Or""ders" VALUES (2, $1)', [Buffer.alloc(2_200_000, randomBytes(99))]);
  await backUpNode(folder, file);
  for await (const entry of readArchive(file)) entries.push(entry);
});
afterAll(() => Promise.all([source.close(), target.close()]));

async function expectRefusal(path, code, options = { database: to.connectionString }) {
  await expect(restoreNode(path, copy, options)).rejects.toMatchObject({ code });
  expect(existsSync(copy)).toBe(false);
  expect(await target.query("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")).toEqual([]);
}

async function rewritten(list) {
  const path = join(scratch, randomBytes(8).toString("hex"));
  await writeArchive(path, list);
  return path;
}

test("a backup is private, and never replaces a file", async () => {
  expect(statSync(file).mode & 0o777).toBe(0o600);
  await expect(backUpNode(folder, file)).rejects.toMatchObject({ code: "FILE_EXISTS" });
  await expect(backUpNode(folder, join(folder, "b"))).rejects.toMatchObject({ code: "FILE_UNWRITABLE" });
  await expect(backUpNode(folder, `${file}2`, { signal: AbortSignal.abort() })).rejects.toMatchObject({
    code: "BACKUP_FAILED",
  });
  expect(readdirSync(scratch).sort()).toEqual(["backup.tar.gz", "node"]);
});

test("a cut, altered, newer or straying file is refused, and leaves nothing", async () => {
  const bytes = readFileSync(file);
  const tar = gunzipSync(bytes);
  const altered = Buffer.from(tar);
  altered[tar.indexOf("myLegalName")] ^= 1;
  const cuts = [0, 300, bytes.length >> 1, bytes.length - 1].map((length) => bytes.subarray(0, length));
  for (const bad of [...cuts, gzipSync(altered), gzipSync(tar.subarray(0, -2048)), "text"]) {
    writeFileSync(join(scratch, "bad"), bad);
    await expectRefusal(join(scratch, "bad"), "BACKUP_DAMAGED");
  }
  await expectRefusal(join(scratch, "absent"), "FILE_UNREADABLE");
  const [manifest, ...rest] = entries;
  const small = rest.filter(({ name }) => name.startsWith("folder/"));
  for (const name of ["folder/../escaped", join(scratch, "escaped"), "folder/database/password"])
    await expectRefusal(await rewritten([manifest, ...small, { ...manifest, name }]), "BACKUP_DAMAGED");
  expect(existsSync(join(scratch, "escaped"))).toBe(false);
  for (const newer of [{ format: 2 }, { schemaVersion: 999 }]) {
    const json = JSON.stringify({ ...JSON.parse(manifest.bytes), ...newer });
    const path = await rewritten([{ ...manifest, bytes: Buffer.from(json) }]);
    await expectRefusal(path, "BACKUP_TOO_NEW");
    await expect(restoreNode(path, copy)).rejects.toThrow("Upgrade Indenture");
  }
  const unfit = { ...manifest, name: "tables/0/0", bytes: Buffer.from("no row\n") };
  await expectRefusal(await rewritten([manifest, ...small, unfit]), "RESTORE_FAILED");
});

test("a folder or a database that holds anything is refused", async () => {
  await expectRefusal(file, "DATABASE_NOT_EMPTY", {});
  await expect(restoreNode(file, folder)).rejects.toMatchObject({ code: "FILE_EXISTS" });
  expect(existsSync(join(folder, "node.yaml"))).toBe(true);
});

test("services' tables come back with their indexes, sequences and rules, and logins do not", async () => {
  mkdirSync(copy);
  await restoreNode(file, copy, { database: to.connectionString });
  expect(readFileSync(join(copy, "node.yaml"), "utf8")).toContain(to.connectionString);
  expect(statSync(join(copy, "keys/identity.pem")).mode & 0o777).toBe(0o600);
  for (const text of [
    "INSERT INTO shops (name) VALUES ('next') RETURNING *",
    "INSERT INTO late.notes (shop) VALUES (2) RETURNING *",
    "SELECT * FROM shops ORDER BY id",
    'SELECT shop, md5(body), size FROM "Or""ders"',
    "SELECT indexdef FROM pg_indexes ORDER BY 1",
    "SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint ORDER BY 1, 2",
    "SELECT * FROM indenture_migrations, service_migrations ORDER BY statement",
  ])
    expect(await target.query(text)).toEqual(await source.query(text));
  expect(await target.query("SELECT 1 FROM sessions UNION SELECT 1 FROM node_leases")).toEqual([]);
});

test("a node on an external database is restored onto an embedded one", async () => {
  const embedded = join(scratch, "embedded");
  await restoreNode(file, embedded, { database: "embedded" });
  expect(readFileSync(join(embedded, "node.yaml"), "utf8")).not.toContain(from.connectionString);
  await backUpNode(embedded, `${embedded}.tar.gz`);
  const again = [];
  for await (const entry of readArchive(`${embedded}.tar.gz`)) again.push(entry);
  const rows = (list) => list.filter(({ name }) => name.startsWith("tables/"));
  const text = (list) => Buffer.concat(rows(list).map(({ bytes }) => bytes));
  expect(text(again).equals(text(entries))).toBe(true);
});
