import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { Committer, guardedBy } from "../../../node/database/committer.ts";
import { Database } from "../../../node/database/database.ts";
import { type EmbeddedServer, startEmbedded } from "../../../node/database/embedded/server.ts";
import { MIGRATIONS, migrate } from "../../../node/database/migrate.ts";
import { SqlReader } from "../../../node/database/reader/sql-reader.ts";
import { checkServer, OLDEST_MAJOR } from "../../../node/database/server-requirements.ts";
import { Recorder } from "../../../node/ledger/recorder.ts";
import { NotaryError, uniquenessGuard } from "../../../node/notary/uniqueness.ts";
import { Lease } from "../../../node/replicas/lease.ts";
import { insertAttachment } from "../../../node/storage/attachments.ts";
import { Catalog } from "../../../node/storage/catalog.ts";
import { claimDatabase } from "../../../node/storage/identity.ts";
import { findStates, hasTransaction } from "../../../node/storage/transactions.ts";
import { Trust } from "../../../node/trust/trust.ts";
import { hashBytes, sha256 } from "../../../runtime/crypto/hash.ts";
import { ed25519Signer } from "../../../runtime/crypto/signatures.ts";
import { conflictOf } from "../../../runtime/ledger/notary-rules.ts";
import { DEFAULT_PARAMETERS } from "../../../runtime/ledger/parameters.ts";
import { decodeState, stateRef } from "../../../runtime/ledger/state.ts";
import { sealTransaction } from "../../../runtime/ledger/transaction.ts";
import { Instant } from "../../../runtime/values/time.ts";
import { scratchFolder } from "../../kit/scratch.ts";

const scratch = scratchFolder();
const { key } = ed25519Signer();
let server: EmbeddedServer;
let database: Database;

beforeAll(async () => {
  server = await startEmbedded(join(scratch, "database"));
  database = new Database(server.connection);
  await migrate(database);
});

afterAll(async () => {
  await database.close();
  await server.stop();
});

async function emptyDatabase(name, options = "") {
  await database.query(`CREATE DATABASE ${name} ${options}`);
  const empty = new Database({ ...server.connection, database: name });
  onTestFinished(() => empty.close());
  return empty;
}

describe("migrations", () => {
  const addTable = (sql) => sql.query("CREATE TABLE later (id integer)");
  const versions = async (sql) => (await sql.query("SELECT version FROM indenture_migrations")).length;

  test("racing processes apply each once, and an older release then refuses the database", async () => {
    const empty = await emptyDatabase("racing");
    await Promise.all([1, 2, 3].map(() => migrate(empty, [...MIGRATIONS, addTable])));
    expect(await versions(empty)).toBe(MIGRATIONS.length + 1);
    await expect(migrate(empty)).rejects.toMatchObject({
      code: "DATABASE_TOO_NEW",
      message: expect.stringContaining("Upgrade Indenture"),
    });
  });

  test("two replicas of a later release migrate once, slowly, and the earlier release's processes stop", async () => {
    const old = await emptyDatabase("upgraded");
    await migrate(old);
    await claimDatabase(old, key);
    const log = { warn() {} };
    const hot = await Lease.acquire({ database: old, name: "main", folder: scratch, log });
    const cold = Lease.acquire({ database: old, name: "main", folder: ".", log }).catch((error) => error);
    await old.query("ALTER DATABASE upgraded SET statement_timeout = 100");
    const addColumn = (sql) =>
      sql.query("ALTER TABLE node_identity ADD later integer NOT NULL DEFAULT 2; SELECT pg_sleep(0.2)");
    const replicas = [1, 2].map(() => new Database(old.connection, { isShared: true }));
    await Promise.all(replicas.map((replica) => migrate(replica, [...MIGRATIONS, addColumn])));
    expect([(await hot.lost).code, (await cold).code]).toEqual(["DATABASE_TOO_NEW", "DATABASE_TOO_NEW"]);
    expect(await old.query("SELECT key, later FROM node_identity")).toEqual([{ key, later: 2 }]);
  });

  test("a migration waits until the earlier release has stopped, and lets it back if it fails", async () => {
    const old = await emptyDatabase("rolled");
    await migrate(old);
    const acquire = () => Lease.acquire({ database: old, name: "main", folder: scratch, log: { warn() {} } });
    await old.query("CREATE TABLE written (id integer)");
    const stopped = (lease) =>
      lease.lost.then(() => old.query("INSERT INTO written VALUES (1)")).then(() => lease.release());

    stopped(await acquire());
    await expect(migrate(old, [...MIGRATIONS, addTable, addTable])).rejects.toMatchObject({
      code: "MIGRATION_FAILED",
    });
    stopped(await acquire());
    await migrate(old, [...MIGRATIONS, (sql) => sql.query("CREATE TABLE filled AS TABLE written")]);
    expect(await old.query("SELECT FROM filled")).toHaveLength(2);
    expect(await versions(old)).toBe(MIGRATIONS.length + 1);
  });

  test("no index depends on the server's locale, and every table can be replicated", async () => {
    const own = "relnamespace = current_schema()::regnamespace";
    const faults = await database.query(
      `SELECT relname FROM pg_class JOIN pg_index ON indexrelid = oid
       WHERE ${own} AND '"default"'::regcollation = ANY(indcollation)
       UNION ALL SELECT relname FROM pg_class WHERE ${own} AND relkind = 'r' AND relreplident = 'd'
         AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = oid AND indisprimary)`,
    );
    expect(faults).toEqual([]);
  });

  test("a server that is too old is refused", async () => {
    // The function is found before the server's own, for this transaction.
    const pretend = (major) =>
      database.transaction(async (sql) => {
        await sql.query(`CREATE SCHEMA v${major}; SET LOCAL search_path = v${major}, pg_catalog;
          CREATE FUNCTION current_setting(name text) RETURNS text LANGUAGE sql
          AS $$ SELECT CASE name WHEN 'server_version_num' THEN '${major}0022' ELSE 'UTF8' END $$`);
        await checkServer(sql);
      });
    await pretend(OLDEST_MAJOR);
    await expect(pretend(OLDEST_MAJOR - 1)).rejects.toMatchObject({
      code: "DATABASE_UNSUPPORTED",
      message: expect.stringContaining(
        `is PostgreSQL ${OLDEST_MAJOR - 1}, and the node needs ${OLDEST_MAJOR}`,
      ),
    });
  });

  test("one that fails leaves nothing behind", async () => {
    await expect(migrate(database, [...MIGRATIONS, addTable, addTable])).rejects.toMatchObject({
      code: "MIGRATION_FAILED",
    });
    expect(await versions(database)).toBe(MIGRATIONS.length);
    expect(await database.query("SELECT to_regclass('later') AS found")).toEqual([{ found: null }]);
  });

  test("a database that cannot hold all text is refused", async () => {
    const latin = await emptyDatabase("latin", "TEMPLATE template0 ENCODING 'LATIN1'");
    await expect(migrate(latin)).rejects.toMatchObject({ code: "DATABASE_UNSUPPORTED" });
  });
});

test("a database's own defaults change neither values, nor isolation, nor durability", async () => {
  const odd = await emptyDatabase("odd");
  const defaults = [
    "DateStyle = 'German'",
    "TimeZone = 'Asia/Kathmandu'",
    "standard_conforming_strings = off",
    "default_transaction_isolation = serializable",
    "synchronous_commit = off",
  ];
  await database.query(defaults.map((each) => `ALTER DATABASE odd SET ${each}`).join(";"));
  const text = `SELECT to_timestamp(0) AS instant, to_timestamp(0)::text AS spelled, length('\\n') AS length,
    current_setting('transaction_isolation') AS isolation, current_setting('synchronous_commit') AS sync`;
  const expected = [
    {
      instant: new Date(0),
      spelled: "1970-01-01 00:00:00+00",
      length: 2,
      isolation: "read committed",
      sync: "on",
    },
  ];
  expect([await odd.query(text), await odd.queryForApp(text)]).toEqual([expected, expected]);
});

test("a database serves one node", async () => {
  await claimDatabase(database, key);
  await claimDatabase(database, key);
  await expect(claimDatabase(database, ed25519Signer().key)).rejects.toMatchObject({
    code: "DATABASE_OF_ANOTHER_NODE",
  });
});

test("a lost connection fails its call by name, and the next call works", async () => {
  await expect(database.query("SELECT pg_terminate_backend(pg_backend_pid())")).rejects.toMatchObject({
    code: "DATABASE_UNAVAILABLE",
  });
  expect(await database.query("SELECT 1 AS one")).toEqual([{ one: 1 }]);
});

test("a transaction that ignores a failed statement does not pass for committed", async () => {
  await expect(database.transaction((sql) => sql.query("SELECT 1 / 0").catch(() => {}))).rejects.toThrow(
    "rolled back",
  );
});

test("an app's statements give the last one's rows, and take a list of bytes and text", async () => {
  expect(await database.queryForApp("SELECT 1 AS n; SELECT 2 AS n")).toEqual([{ n: 2 }]);
  expect(await database.queryForApp("SELECT $1::bytea[] AS list", [[Buffer.from("a"), "b"]])).toEqual([
    { list: [Buffer.from("a"), Buffer.from("b")] },
  ]);
});

test("a URL that names a missing certificate fails by name", async () => {
  const lost = new Database({ connectionString: `postgres://127.0.0.1:1/x?sslrootcert=${scratch}/absent` });
  await expect(lost.query("SELECT 1")).rejects.toMatchObject({
    code: "DATABASE_UNAVAILABLE",
    message: expect.stringContaining("absent"),
  });
});

test("SQL reads keys' external ids and not their secrets, and says why it cannot log in", async () => {
  const reader = (url = undefined) => new SqlReader(database, Buffer.from("secret"), url);
  expect((await reader().query("TABLE key_external_ids")).columns).toContain("external_id");
  await expect(reader().query("TABLE node_key_secrets")).rejects.toMatchObject({ code: "SQL_DENIED" });
  await expect(
    reader(`postgres://127.0.0.1:1/x?sslrootcert=${scratch}/absent`).query("SELECT 1"),
  ).rejects.toMatchObject({
    code: "SQL_UNAVAILABLE",
  });
});

describe("recording", () => {
  const code = { id: sha256("code"), version: 1, contracts: ["demo.Note"], signers: [], manifest: null };
  beforeAll(() =>
    insertAttachment(
      database,
      Buffer.from("code"),
      { ...code, files: [] },
      { uploader: "test", filename: null },
    ),
  );

  /** Stands for one process. A write gives the notary's refusal, or null. */
  function createRecorder(database, clock) {
    const catalog = new Catalog(database);
    const trust = new Trust({ database, catalog, parameters: DEFAULT_PARAMETERS });
    const recorder = new Recorder({ catalog, trust, identity: key });
    const [committer, uniqueness] = [new Committer(database), uniquenessGuard(clock)];
    const refusalOf = (error) => (error instanceof NotaryError ? error.refusal : Promise.reject(error));
    return {
      write: ({ notaryRequest, transaction, epoch }) =>
        committer
          .commit({
            guard: guardedBy(uniqueness, notaryRequest),
            writes: [recorder.write({ transaction, epoch, states: "all" })],
          })
          .then(() => null, refusalOf),
    };
  }

  const newRef = () => stateRef(sha256(randomBytes(8)), 0);
  const state = {
    contract: "demo.Note",
    type: "",
    data: "a\0b",
    participants: [key],
    notary: key,
    constraint: { kind: "always" },
    files: {},
    encumbrance: null,
  };

  function recording({ inputs = [], references = [], timeWindow = null, epoch = 1 }) {
    const rest = {
      outputs: [state],
      commands: [],
      attachments: [code.id],
      notary: key,
      parameters: sha256(""),
      special: null,
    };
    const transaction = sealTransaction({ salt: randomBytes(32), inputs, references, timeWindow, ...rest });
    const { id } = transaction;
    return {
      id,
      transaction,
      epoch,
      notaryRequest: { id, inputs, references, timeWindow, requestedBy: "rpc:carol" },
    };
  }

  const write = async (item, nowMs = 0) =>
    (await createRecorder(database, () => new Instant(nowMs)).write(item, 1))?.code ?? "recorded";

  test("of 50 spends of one state, racing in five processes' groups, one wins", async () => {
    const recorders = Array.from({ length: 5 }, () => createRecorder(database));
    const ref = newRef();
    const spends = Array.from({ length: 50 }, () => recording({ inputs: [ref] }));
    const refusals = await Promise.all(spends.map((spend, index) => recorders[index % 5].write(spend, 1)));
    const winner = spends[refusals.indexOf(null)];
    expect(refusals.filter(Boolean).map(({ conflicts }) => conflicts)).toEqual(
      new Array(49).fill([conflictOf(ref, winner.id)]),
    );
    expect(await Promise.all(spends.map(({ id }) => hasTransaction(database, id)))).toEqual(
      spends.map((spend) => spend === winner),
    );
  });

  test("within one group, a repeat succeeds and a rival does not", async () => {
    const recorder = createRecorder(database);
    const inputs = [newRef()];
    const spend = recording({ inputs });
    const group = [recording({}), spend, spend, recording({ inputs }), recording({ references: inputs })];
    const refusals = await Promise.all(group.map((item) => recorder.write(item, 1)));
    expect(refusals.map((refusal) => refusal?.code)).toEqual([
      undefined,
      undefined,
      undefined,
      "DOUBLE_SPEND",
      "DOUBLE_SPEND",
    ]);
  });

  test("two transactions that each spend what the other reads never both commit", async () => {
    for (let round = 0; round < 10; round++) {
      const [left, right] = [[newRef()], [newRef()]];
      const pair = [
        recording({ inputs: left, references: right }),
        recording({ inputs: right, references: left }),
      ];
      expect((await Promise.all(pair.map((item) => write(item)))).sort()).toEqual([
        "DOUBLE_SPEND",
        "recorded",
      ]);
    }
  });

  test("a refusal consumes none of the inputs", async () => {
    const [spent, free] = [newRef(), newRef()];
    await write(recording({ inputs: [spent] }));
    expect(await write(recording({ inputs: [free, spent] }))).toBe("DOUBLE_SPEND");
    expect(await write(recording({ inputs: [free] }))).toBe("recorded");
  });

  test("the notary's commit is undone if the transaction cannot be stored", async () => {
    const inputs = [newRef()];
    await expect(write(recording({ inputs, epoch: 2 ** 40 }))).rejects.toThrow(/out of range/);
    expect(await write(recording({ inputs }))).toBe("recorded");
  });

  test("a repeat succeeds after its window has closed and its reference is spent", async () => {
    const references = [newRef()];
    const item = recording({ references, timeWindow: { from: new Instant(10), until: new Instant(20) } });
    expect([await write(item, 9), await write(item, 20), await write(item, 10)]).toEqual([
      "OUTSIDE_TIME_WINDOW",
      "OUTSIDE_TIME_WINDOW",
      "recorded",
    ]);
    expect(await write(recording({ inputs: references }))).toBe("recorded");
    expect(await write(item, 1000)).toBe("recorded");
    const audit = await database.query(
      "SELECT requested_by, committed_at FROM notary_commits WHERE transaction_id = $1",
      [hashBytes(item.id)],
    );
    expect(audit).toEqual([{ requested_by: "rpc:carol", committed_at: new Date(10) }]);
  });

  test("states come back in the order asked, with their epoch and their NUL", async () => {
    const item = recording({ epoch: 7 });
    await write(item);
    const [absent, found, beyond] = await findStates(database, [
      newRef(),
      stateRef(item.id, 0),
      stateRef(item.id, 1),
    ]);
    expect([absent, found.epoch, decodeState(found.blob).data, beyond]).toEqual([
      undefined,
      7,
      "a\0b",
      undefined,
    ]);
  });
});
