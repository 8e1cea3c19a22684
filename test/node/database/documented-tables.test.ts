import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { useNode } from "../../kit/node.ts";

const it = useNode();
const sections = readFileSync("docs/reference/sql-tables.md", "utf8").split(/^## /m);
const section = (title) => sections.find((text) => text.startsWith(title));

/** Each name in the first cell of a table's row, with the second cell. */
function entriesOf(text) {
  return [...text.matchAll(/^\| (`.*?) \| (.*?) \|/gm)].flatMap(([, names, second]) =>
    [...names.matchAll(/`(\w+)`/g)].map(([, name]) => [name, second]),
  );
}

test("docs/reference/sql-tables.md names every table and view, and exactly the columns and types of the stable ones", async () => {
  const rows = await it.database.read((sql) =>
    sql.query(
      `SELECT relname, json_object_agg(attname, replace(format_type(atttypid, NULL), 'timestamp with time zone', 'timestamptz')) AS columns
       FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
       WHERE relnamespace = current_schema()::regnamespace AND relkind IN ('r', 'v', 'p', 'm') AND attnum > 0 AND NOT attisdropped
       GROUP BY relname`,
    ),
  );
  const stable = section("Stable tables")
    .split(/^### `/m)
    .slice(1);
  const documented = [
    ...stable.map((text) => [text.slice(0, text.indexOf("`")), Object.fromEntries(entriesOf(text))]),
    ...entriesOf(section("Internal tables")).map(([name]) => [name, expect.any(Object)]),
  ];
  expect(Object.fromEntries(rows.map(({ relname, columns }) => [relname, columns]))).toEqual(
    Object.fromEntries(documented),
  );
});
