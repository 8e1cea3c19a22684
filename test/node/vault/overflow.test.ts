import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { checkLedger } from "../../../node/check/check.ts";
import { Database } from "../../../node/database/database.ts";
import { backUpNode, restoreNode } from "../../../node/index.ts";
import { Teardown } from "../../../node/teardown.ts";
import { scratchDatabases } from "../../../testing/scratch-databases.ts";
import { databaseServer } from "../../kit/database.ts";
import { installItems } from "../../kit/items.ts";
import { useNode } from "../../kit/node.ts";

const it = useNode();

test("rows that would cost too much to index are kept whole beside the indexes, once, and survive a restore", async () => {
  const children = { marks: { columns: { mark: "." }, indexes: ["mark"] } };
  const tables = [
    { family: "docs", version: 1, name: "doc", columns: ["title"], indexes: ["title"], children },
  ];
  const items = await installItems(
    it,
    "demo.Doc",
    { fields: { title: "text", marks: { list: "bytes" } } },
    { tables },
  );
  const title = "a".repeat(2 << 20);
  const marks = Array(10_005).fill(Buffer.from("m"));
  const transaction = await items.record(
    items.build([
      { title, marks },
      { title: "short", marks: [] },
    ]),
  );
  await items.record(transaction);
  const census = (database) =>
    database.query(
      `SELECT (SELECT count(*) FROM contract_tables.docs_v1_doc WHERE title IN ($1, 'short')) AS docs,
         (SELECT max(length(title)) FROM ONLY contract_tables.docs_v1_doc) AS "longestIndexed",
         (SELECT count(*) FROM contract_tables.docs_v1_marks WHERE mark = 'm') AS marks,
         (SELECT count(*) FROM ONLY contract_tables.docs_v1_marks) AS "indexedMarks"`,
      [title],
    );
  const expected = [{ docs: "2", longestIndexed: 5, marks: "10005", indexedMarks: "10000" }];
  expect(await census(it.database)).toEqual(expected);
  expect((await checkLedger(it.database)).differences).toEqual([]);
  expect(
    (await it.call("/v1/sql", { sql: "SELECT count(*) FROM contract_tables.docs_v1_doc" })).body.rows,
  ).toEqual([["2"]]);

  const teardown = new Teardown();
  onTestFinished(() => teardown.run());
  const connection = await scratchDatabases(databaseServer(), teardown)();
  const file = join(it.scratch, "backup.tar.gz");
  await backUpNode(it.folder, file);
  await restoreNode(file, join(it.scratch, "restored"), { database: connection.connectionString });
  const restored = new Database(connection);
  teardown.add(() => restored.close());
  expect(await census(restored)).toEqual(expected);
});
