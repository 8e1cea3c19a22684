import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { CommitWatch } from "../../../node/database/commit-watch.ts";
import { Committer, Stage, writeOf } from "../../../node/database/committer.ts";
import { Database } from "../../../node/database/database.ts";
import { migrate } from "../../../node/database/migrate.ts";
import { createLog } from "../../../node/monitoring/log.ts";
import { Troubles } from "../../../node/monitoring/troubles.ts";
import { useDatabase } from "../../kit/database.ts";

const connection = useDatabase();
const writer = {
  stage: Stage.flows,
  write: (sql, items) => sql.query("INSERT INTO written SELECT tried(unnest($1::integer[]))", [items]),
};
const raising = (code) => `RAISE 'no' USING ERRCODE = '${code}'`;
const DYING = "PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(5)";
let database;
let committer;
let troubles;
let lines;

/** Makes the server do this for each item that is written. */
const onItem = (statement) =>
  database.query(
    `CREATE OR REPLACE FUNCTION tried(item integer) RETURNS integer LANGUAGE plpgsql AS $$ BEGIN ${statement}; RETURN item; END $$`,
  );
const commitAll = (...items) =>
  Promise.all(
    items.map((item) =>
      committer.commit({ writes: [writeOf(writer, item)] }).then(
        () => "ok",
        ({ code }) => code,
      ),
    ),
  );
const written = async () =>
  (await database.query("SELECT item FROM written ORDER BY 1")).map(({ item }) => item);

beforeAll(async () => {
  database = new Database(connection);
  await migrate(database);
  await database.query("CREATE TABLE written (item integer); CREATE SEQUENCE tries");
});
afterAll(() => database.close());
beforeEach(async () => {
  await database.query("DELETE FROM written");
  lines = [];
  const log = createLog("info", { write: (line) => lines.push(JSON.parse(line)) });
  troubles = new Troubles(log);
  const watch = new CommitWatch(log, troubles);
  committer = new Committer(database, undefined, watch);
  return () => watch.close();
});

test.each([
  ["runs out of memory", raising("53200"), "COMMIT_FAILED"],
  ["ends its backend", DYING, "COMMIT_FAILED"],
  ["passes a limit of the server", raising("54000"), "54000"],
])("a write that always %s fails for good, and alone", async (_, fault, code) => {
  await onItem(`IF item = 13 THEN ${fault}; END IF`);
  expect(await commitAll(1, 13, 2)).toEqual(["ok", code, "ok"]);
  expect(await written()).toEqual([1, 2]);
  expect(troubles.standing.map(({ code, isBlocking }) => [code, isBlocking])).toEqual([
    ["WRITE_REFUSED", undefined],
  ]);
});

test("a write that loses its connection twice by chance is written once", async () => {
  await onItem(`IF nextval('tries') <= 2 THEN ${DYING}; END IF`);
  expect(await commitAll(1)).toEqual(["ok"]);
  expect([await written(), troubles.standing]).toEqual([[1], []]);
});

test.each(["53200", "42501"])("nothing is blamed while every commit fails with %s", async (code) => {
  await onItem(raising(code));
  await database.query("ALTER TABLE ledger_head ADD CONSTRAINT short CHECK (tried(0) = 0) NOT VALID");
  const outcomes = await commitAll(1);
  await database.query("ALTER TABLE ledger_head DROP CONSTRAINT short");
  expect(outcomes).toEqual(["DATABASE_UNAVAILABLE"]);
});

test.each([
  ["a full disk", "53100"],
  ["a read-only server", "25006"],
])("%s blames no write, and is a blocking trouble that passes by itself", async (_, code) => {
  await onItem(raising(code));
  expect(await commitAll(1, 2)).toEqual(["DATABASE_UNAVAILABLE", "DATABASE_UNAVAILABLE"]);
  expect(troubles.standing).toMatchObject([{ code: "COMMITS_FAILING", isBlocking: true }]);
  expect(lines).toMatchObject([{ trouble: "COMMITS_FAILING" }]);
  await onItem("NULL");
  await expect.poll(() => troubles.standing, { timeout: 20_000 }).toEqual([]);
  expect(await written()).toEqual([]);
});
