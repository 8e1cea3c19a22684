import { IndentureError } from "../../runtime/errors.ts";
import type { Sql } from "../database/database.ts";

/** While it drains, a node finishes its flows and starts none, for anyone. That outlasts a restart. */
export class Draining {
  readonly #sql: Sql;
  /** As this process last knew it. Undefined until it is first read, and peers may call before then. */
  isOn: boolean | undefined;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** As the database has it: another replica may have changed it. */
  async find(): Promise<boolean> {
    return (await this.#sql.query("SELECT 1 FROM node_draining")).length > 0;
  }

  async reread(): Promise<void> {
    this.isOn = await this.find();
  }

  async set(isOn: boolean): Promise<void> {
    await this.#sql.query(
      isOn ? "INSERT INTO node_draining DEFAULT VALUES ON CONFLICT DO NOTHING" : "DELETE FROM node_draining",
    );
    this.isOn = isOn;
  }
}

/** What whoever would start a flow is told. */
export function drainingError(): IndentureError {
  return new IndentureError("NODE_DRAINING", "The node is finishing its flows, and starts no new one.");
}
