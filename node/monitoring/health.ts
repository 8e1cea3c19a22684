import { setTimeout as sleep } from "node:timers/promises";
import { Gauge, type Registry } from "prom-client";
import type { Database } from "../database/database.ts";
import type { NodeFolder } from "../folder/read-folder.ts";
import type { Outbox } from "../messaging/outbox.ts";
import { watchCertificates } from "./certificates.ts";
import { DatabaseProbe, PROBE_TIMEOUT_MS } from "./database-probe.ts";
import { watchDisks } from "./disks.ts";
import { isUnwritable, type Log } from "./log.ts";
import { backlogTroubles } from "./outbox-metrics.ts";
import type { StandingTrouble, Trouble, Troubles } from "./troubles.ts";

export interface HealthParts {
  readonly contents: NodeFolder;
  readonly database: Database;
  readonly outbox: Outbox;
  readonly troubles: Troubles;
  readonly metrics: Registry;
  readonly log: Log;
}

/** Gives all the troubles of one kind that stand now. It never throws. */
type Check = () => readonly Trouble[] | Promise<readonly Trouble[]>;

const ROUND_MS = 10_000;
/** Between rounds, however many callers ask for one. */
const REST_MS = 200;
const LOG_UNWRITABLE: Trouble = {
  code: "LOG_UNWRITABLE",
  message: "Lines of the log are being lost. Check its disk, or the program that reads it.",
};

/** Looks for the troubles that no piece of work would report, so that an idle node finds them too. */
export class Health {
  readonly #troubles: Troubles;
  readonly #checks: readonly (() => Promise<void>)[];
  readonly #closing = new AbortController();
  readonly #timer = setInterval(() => void this.examine(), ROUND_MS).unref();
  #round: Promise<void> | undefined;
  #restedAtMs = 0;

  constructor({ contents, database, outbox, troubles, metrics, log }: HealthParts) {
    this.#troubles = troubles;
    const probe = new DatabaseProbe(database);
    const local = [
      watchDisks(metrics, contents.folder),
      watchCertificates(metrics, contents),
      () => outbox.backlogs.flatMap(backlogTroubles),
      () => (isUnwritable(log) ? [LOG_UNWRITABLE] : []),
    ].map((check) => this.#follow(check));
    this.#checks = [...local, this.#follow(() => probe.troubles(this.#closing.signal))];
    measureTroubles(metrics, troubles);
    // The database has just been written to.
    for (const check of local) void check();
  }

  /** Looks afresh, and gives every trouble that stands, whoever raised it. Callers share a round. */
  async examine(): Promise<StandingTrouble[]> {
    this.#round ??= this.#runRound().finally(() => {
      this.#round = undefined;
      this.#restedAtMs = performance.now() + REST_MS;
    });
    await this.#round;
    return this.#troubles.standing;
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    this.#closing.abort();
    await this.#round;
  }

  async #runRound(): Promise<void> {
    await sleep(Math.max(0, this.#restedAtMs - performance.now()));
    if (this.#closing.signal.aborted) return;
    // A file system can hang too. The probe's own limit comes first.
    const overdue = sleep(PROBE_TIMEOUT_MS + REST_MS, undefined, { ref: false });
    await Promise.race([Promise.all(this.#checks.map((check) => check())), overdue]);
  }

  /** Raises what a check finds, and clears what it finds no more. It never runs twice at once. */
  #follow(check: Check): () => Promise<void> {
    const keyOf = ({ code, subject }: Trouble): string => `${code} ${subject}`;
    let before: readonly Trouble[] = [];
    let running: Promise<void> | undefined;
    const run = async (): Promise<void> => {
      const found = await check();
      running = undefined;
      if (this.#closing.signal.aborted) return;
      const keys = new Set(found.map(keyOf));
      for (const old of before) if (!keys.has(keyOf(old))) this.#troubles.clear(old.code, old.subject);
      for (const trouble of found) this.#troubles.raise(trouble);
      before = found;
    };
    return () => (running ??= run());
  }
}

function measureTroubles(metrics: Registry, troubles: Troubles): void {
  new Gauge({
    name: "indenture_troubles",
    help: "Troubles that stand now",
    labelNames: ["code", "blocking"],
    registers: [metrics],
    collect() {
      this.reset();
      for (const { code, isBlocking = false } of troubles.standing)
        this.inc({ code, blocking: String(isBlocking) });
    },
  });
}
