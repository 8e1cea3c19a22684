import { codeOf, IndentureError, messageOf } from "../../runtime/errors.ts";
import type { Log } from "../monitoring/log.ts";
import type { Troubles } from "../monitoring/troubles.ts";
import { DEADLOCK } from "./faults.ts";

const BLOCKED = "COMMITS_FAILING";
const REFUSED = "WRITE_REFUSED";
const PROBE_MS = 1000;
/** A refusal is over at once, so it stands for long enough to be seen. */
const REFUSAL_STANDS_MS = 600_000;

/** Shows failed commits in the log and as troubles, and clears those when they pass. */
export class CommitWatch {
  readonly #log: Log;
  readonly #troubles: Troubles;
  /** Present while no commit gets through. */
  #probe: (() => Promise<void>) | undefined;
  #probing: NodeJS.Timeout | undefined;

  constructor(log: Log, troubles: Troubles) {
    this.#log = log;
    this.#troubles = troubles;
  }

  succeeded(): void {
    if (this.#probe === undefined) return;
    this.#probe = undefined;
    this.#troubles.clear(BLOCKED);
  }

  /** An unready node may be sent no more work, so `probe` is tried until it resolves or a commit gets through. */
  blocked(error: unknown, probe: () => Promise<void>): void {
    const message = `No commit is getting through. ${messageOf(error)}`;
    this.#troubles.raise({ code: BLOCKED, message, isBlocking: true }, error);
    this.#probe = probe;
    this.#probeSoon();
  }

  /** The committer will try the writes again. */
  interrupted(error: unknown): void {
    this.#log.warn({ err: error }, "A commit failed, though the database takes others.");
  }

  /** One commit has failed by itself. A writer's own refusal, and a deadlock, are for its caller to deal with. */
  refused(error: unknown): void {
    const code = codeOf(error);
    if (code === DEADLOCK || (error instanceof IndentureError && code !== "COMMIT_FAILED")) return;
    this.#log.error({ err: error }, "The database cannot take a write.");
    this.#troubles.raise({
      code: REFUSED,
      message:
        "The database takes other writes, but has failed on one. See the log, and retry any flow that is parked.",
      forMs: REFUSAL_STANDS_MS,
    });
  }

  close(): void {
    this.#probe = undefined;
    clearTimeout(this.#probing);
  }

  #probeSoon(): void {
    this.#probing ??= setTimeout(async () => {
      const probe = this.#probe;
      const hasPassed = await probe?.().then(
        () => true,
        () => false,
      );
      // A commit that has failed meanwhile is the later news.
      if (hasPassed && probe === this.#probe) this.succeeded();
      this.#probing = undefined;
      if (this.#probe !== undefined) this.#probeSoon();
    }, PROBE_MS).unref();
  }
}
