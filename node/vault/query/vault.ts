import type { StateAndRef } from "../../../runtime/ledger/state.ts";
import type { AggregateAnswer, AggregateQuery, VaultPage, VaultQuery } from "../../../sdk/client/criteria.ts";
import type { Database, Sql } from "../../database/database.ts";
import { planAggregate } from "./aggregate-query.ts";
import { type Oversize, planPage } from "./page-query.ts";
import { rowToJson, stateOfRow } from "./state-rows.ts";

/**
 * Answers questions about states. Each method checks its query in full, so it may come straight from outside. It runs
 * on a snapshot of its own, or on `snapshot`, which is the caller's `database.read`.
 */
export class Vault {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  /** A page of states as JSON. */
  async query(query: VaultQuery, snapshot?: Sql): Promise<VaultPage> {
    const page = await this.#run(planPage(query), snapshot);
    return { ...page, states: page.states.map(rowToJson) };
  }

  /** The same, unless the page holds more than `maxBytes` of states. Then none is read, so that room can be made first. */
  async queryWithin(query: VaultQuery, maxBytes: number): Promise<VaultPage | Oversize> {
    const page = await this.#database.read(planPage(query, maxBytes));
    return "states" in page ? { ...page, states: page.states.map(rowToJson) } : page;
  }

  /** The same page, with states that a transaction can take as inputs. */
  async states(query: VaultQuery, snapshot?: Sql): Promise<VaultPage<StateAndRef>> {
    const page = await this.#run(planPage(query), snapshot);
    return { ...page, states: page.states.map(stateOfRow) };
  }

  /** Counts, sums, averages and extremes, by group. */
  async aggregate(query: AggregateQuery, snapshot?: Sql): Promise<AggregateAnswer> {
    return this.#run(planAggregate(query), snapshot);
  }

  #run<T>(work: (sql: Sql) => Promise<T>, snapshot: Sql | undefined): Promise<T> {
    return snapshot === undefined ? this.#database.read(work) : work(snapshot);
  }
}
