import { z } from "zod";
import { IndentureError } from "../../runtime/errors.ts";
import { table } from "../terminal/text.ts";
import type { Command } from "./command.ts";

const ANSWER = z.object({
  columns: z.array(z.union([z.string(), z.looseObject({ name: z.string() })])),
  rows: z.array(z.array(z.unknown())),
  truncated: z.boolean(),
});

/** `sql SELECT …`: a table for a person, and the node's answer for a program. */
export const sqlCommand: Command = {
  usage: [["sql SELECT …", "Runs one read-only query"]],
  async run(sql, { node, screen }) {
    if (sql === "")
      throw new IndentureError("USAGE", "Give a query, as in: sql SELECT count(*) FROM vault_states");
    const answer = ANSWER.parse(await node.call("POST", "v1/sql", { sql }));
    const names = answer.columns.map((column) => (typeof column === "string" ? column : column.name));
    const cell = (value: unknown): string => (typeof value === "string" ? value : JSON.stringify(value));
    if (screen.forPerson) screen.text(table([names, ...answer.rows.map((row) => row.map(cell))]));
    else screen.value(answer);
    if (answer.truncated) screen.note(`Only the first ${answer.rows.length} rows are shown.`);
  },
};
