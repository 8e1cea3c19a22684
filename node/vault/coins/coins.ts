import { leavesOf, type PublicKey } from "../../../runtime/crypto/keys.ts";
import { codeOf, IndentureError, quoted } from "../../../runtime/errors.ts";
import type { AvailableCode } from "../../../runtime/ledger/code-choice.ts";
import { constraintIdentity } from "../../../runtime/ledger/constraint.ts";
import type { Signature } from "../../../runtime/ledger/signature.ts";
import type { Transaction } from "../../../runtime/ledger/transaction.ts";
import type { CoinSelection, SelectedCoins } from "../../../sdk/client/coins-and-keys.ts";
import type { Directory } from "../../../sdk/flows/party.ts";
import type { Database } from "../../database/database.ts";
import { GroupQueue } from "../../database/group-queue.ts";
import type { Epochs } from "../../ledger/epochs.ts";
import type { Recorder } from "../../ledger/recorder.ts";
import { RefusalError } from "../../notary/refusal.ts";
import type { Trust } from "../../trust/trust.ts";
import type { Locks } from "../locks.ts";
import { filterIdentity } from "./filter-sql.ts";
import { Rank, type Standards } from "./flaws.ts";
import type { SetAside } from "./set-aside.ts";
import { survey } from "./survey.ts";
import { type Claim, type Taken, takeCoins } from "./take-coins.ts";
import { type Place, WaitingLines } from "./waiting-lines.ts";

/** Without `holdMs`, the lock lasts until it is released. */
export interface CoinRequest extends CoinSelection {
  /** Ends the wait: `select` throws the signal's reason. */
  readonly signal?: AbortSignal;
}

export interface CoinsOptions {
  readonly database: Database;
  readonly recorder: Recorder;
  readonly locks: Locks;
  readonly setAside: SetAside;
  readonly trust: Pick<Trust, "code">;
  readonly epochs: Pick<Epochs, "current">;
  readonly parties: Pick<Directory, "byKey">;
  readonly identity: PublicKey;
}

const DEFAULT_WAIT_MS = 30_000;
/** A survey reads every matching coin, so a waiting selection rests this many times as long as its last one took. */
const SURVEY_REST = 10;
const SHORTFALLS = ["INSUFFICIENT_FUNDS", "FUNDS_FRAGMENTED"];

/** Chooses and locks coins for payments. */
export class Coins {
  readonly #options: CoinsOptions;
  readonly #claims: GroupQueue<Claim, Taken | null>;
  readonly #lines = new WaitingLines();
  /** Those that did not answer when they were last asked. */
  readonly #silentNotaries = new Set<PublicKey>();

  constructor(options: CoinsOptions) {
    const { database, recorder, locks } = options;
    this.#options = options;
    this.#claims = new GroupQueue((claims) => database.transaction((sql) => takeCoins(sql, claims)));
    recorder.onAdvanced(() => this.#lines.wake());
    locks.onReleased(() => this.#lines.wake());
  }

  /**
   * Locks coins worth at least the quantity, starting with those that the lock holds. Throws `INSUFFICIENT_FUNDS`,
   * `FUNDS_FRAGMENTED` or, after the wait, `FUNDS_LOCKED`, and then it has locked nothing.
   */
  async select(request: CoinRequest): Promise<SelectedCoins> {
    const { lockId, quantity, holdMs, waitMs = DEFAULT_WAIT_MS, signal, unaided, ...filter } = request;
    if (quantity <= 0n) throw new IndentureError("REQUEST_INVALID", "The quantity must be above zero.");
    const lastRank = unaided ? Rank.awkward : Rank.stuck;
    for (let rank: number = Rank.sound; ; ) {
      try {
        return await this.#wait({ filter: { rank, ...filter }, lockId, quantity, holdMs }, waitMs, signal);
      } catch (error) {
        if (!(error instanceof IndentureError && SHORTFALLS.includes(error.code))) throw error;
        const beyond = [...(await this.#options.setAside.totals(filter))].filter(([each]) => each > rank);
        if (beyond.length === 0) throw error;
        rank = Math.min(...beyond.map(([each]) => each));
        if (rank <= lastRank) continue;
        const total = beyond.reduce((sum, [, each]) => sum + each, 0n);
        throw new IndentureError(error.code, `${error.message} A further ${total} is set aside.`);
      }
    }
  }

  /** Passes on a notary's answer, having learnt from it which coins are spent, or that the notary is silent. */
  async heed({ notary }: Transaction, answer: Promise<Signature[]>): Promise<Signature[]> {
    if (notary === null) return answer;
    try {
      const signatures = await answer;
      this.#silentNotaries.delete(notary);
      return signatures;
    } catch (error) {
      if (codeOf(error) === "NOTARY_UNAVAILABLE") this.#silentNotaries.add(notary);
      if (!(error instanceof RefusalError)) throw error;
      this.#silentNotaries.delete(notary);
      const spent = error.conflicts.map(({ ref }) => ref);
      if (spent.length > 0) await this.#options.setAside.spent(notary, spent);
      throw error;
    }
  }

  async #wait(claim: Claim, waitMs: number, signal: AbortSignal | undefined): Promise<SelectedCoins> {
    const { filter, quantity } = claim;
    const deadline = performance.now() + waitMs;
    let surveyAt = 0;
    let place: Place | undefined;
    try {
      for (;;) {
        signal?.throwIfAborted();
        const oldest = await this.#takeOldest(claim);
        if (oldest === "flawed") continue;
        if (oldest !== null) return oldest;
        const now = performance.now();
        if (now >= Math.min(surveyAt, deadline)) {
          const refs = await survey(this.#options.database, claim);
          const tookMs = performance.now() - now;
          const largest = refs && (await this.#take({ ...claim, refs }));
          if (largest === "flawed") continue;
          if (largest) return largest;
          surveyAt = now + SURVEY_REST * tookMs;
        }
        if (now >= deadline) {
          throw new IndentureError(
            "FUNDS_LOCKED",
            `The vault holds ${quantity} of ${quoted(filter.currency)}, but other locks kept too much of it for ${waitMs} ms. Try again later.`,
          );
        }
        place ??= this.#lines.join(filterIdentity(filter));
        await place.pause(Math.max(0, deadline - performance.now()), signal);
      }
    } finally {
      place?.leave();
    }
  }

  /** A payment cannot be taken back from a notary that is silent, so coins under the others go first. */
  async #takeOldest(claim: Claim): Promise<SelectedCoins | "flawed" | null> {
    const { notaries } = this.#options.epochs.current.parameters;
    const answering = notaries.filter(({ key }) => !this.#silentNotaries.has(key));
    if (claim.filter.notary === undefined && answering.length < notaries.length) {
      for (const { key } of answering) {
        const taken = await this.#take({ ...claim, filter: { ...claim.filter, notary: key } });
        if (taken !== null) return taken;
      }
    }
    return this.#take(claim);
  }

  /** `flawed` where some of the chosen coins have now been set aside, so that another try will choose others. */
  async #take(claim: Claim): Promise<SelectedCoins | "flawed" | null> {
    const { locks, setAside } = this.#options;
    const taken = await this.#claims.add(claim);
    if (taken === null) return null;
    const { states, total, coins, newlyLocked } = taken;
    const standards = this.#standards();
    if (!(await setAside.screen(coins, claim.filter, standards))) return { states, total };
    await locks.release(claim.lockId, newlyLocked);
    return "flawed";
  }

  #standards(): Standards {
    const { trust, epochs, parties, identity } = this.#options;
    const { parameters } = epochs.current;
    const byConstraint = new Map<string, AvailableCode[]>();
    return {
      parameters,
      async trustedCode(coin) {
        const constraint = constraintIdentity(coin.state.constraint);
        const code = byConstraint.get(constraint) ?? (await trust.code.trustedFor({ inputs: [coin] }));
        byConstraint.set(constraint, code);
        return code;
      },
      isForeign: async (key) =>
        ((await parties.byKey(key))?.key ?? identity) !== identity ||
        parameters.notaries.some((notary) => leavesOf(notary.key).includes(key)),
    };
  }
}
