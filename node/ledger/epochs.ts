/** Which network parameters a new transaction may name. */
import { type Hash, hashBytes, shortHash } from "../../runtime/crypto/hash.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { decodeParametersUnsafe, type SignedParameters } from "../../runtime/ledger/parameters.ts";
import type { Sql } from "../database/database.ts";
import { findParameters, insertParameters } from "../storage/parameters.ts";

/** Long enough for flows in progress to end, and for the other nodes to take up the new parameters. */
const GRACE_SECONDS = 3600;

/** The current parameters, and for a while those of the epoch before. */
export class Epochs {
  readonly #sql: Sql;
  #current: SignedParameters;
  #imminent: Hash | undefined;

  private constructor(sql: Sql, current: SignedParameters) {
    this.#sql = sql;
    this.#current = current;
  }

  static async open(sql: Sql, current: SignedParameters): Promise<Epochs> {
    const epochs = new Epochs(sql, current);
    await epochs.adopt(current);
    return epochs;
  }

  get current(): SignedParameters {
    return this.#current;
  }

  /** Makes these the current ones. The grace period runs from the first time, so a restart does not renew it. */
  async adopt(network: SignedParameters): Promise<void> {
    await insertParameters(this.#sql, network);
    await this.#sql.query(
      "UPDATE network_parameters SET current_since = now() WHERE hash = $1 AND current_since IS NULL",
      [hashBytes(network.hash)],
    );
    this.#current = network;
  }

  /** Lets new transactions name the parameters that are about to be adopted, since peers may switch first. */
  async anticipate(next: SignedParameters | undefined): Promise<void> {
    if (next !== undefined && next.hash !== this.#imminent) await insertParameters(this.#sql, next);
    this.#imminent = next?.hash;
  }

  /** Throws `STALE_PARAMETERS` unless a new transaction may name these parameters. */
  async checkCurrent(parametersHash: Hash): Promise<void> {
    const stale = await this.staleness(parametersHash);
    if (stale !== undefined) throw stale;
  }

  /** What `checkCurrent` would throw. */
  async staleness(parametersHash: Hash): Promise<IndentureError<"STALE_PARAMETERS"> | undefined> {
    const { hash } = this.#current;
    if (parametersHash === hash || parametersHash === this.#imminent) return undefined;
    const inGrace = await this.#sql.query(
      `SELECT 1 FROM network_parameters AS named, network_parameters AS latest
       WHERE named.hash = $1 AND latest.hash = $2 AND named.epoch = latest.epoch - 1
         AND now() < latest.current_since + make_interval(secs => $3)`,
      [hashBytes(parametersHash), hashBytes(hash), GRACE_SECONDS],
    );
    if (inGrace.length > 0) return undefined;
    return new IndentureError(
      "STALE_PARAMETERS",
      `The transaction names the parameters ${shortHash(parametersHash)}, but a new one must name the current ones, ${shortHash(hash)}. Build it again.`,
    );
  }

  /** Parameters of any epoch that the node has stored. Throws `MISSING_DEPENDENCY`. */
  async parametersOf(hash: Hash): Promise<SignedParameters> {
    if (hash === this.#current.hash) return this.#current;
    const blob = await findParameters(this.#sql, hash);
    // The root's signature was checked before they were stored.
    if (blob !== undefined) return decodeParametersUnsafe(blob);
    throw new IndentureError(
      "MISSING_DEPENDENCY",
      `This node does not hold the parameters ${shortHash(hash)}.`,
    );
  }
}
