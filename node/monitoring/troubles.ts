import type { Log } from "./log.ts";

/** Something that is stuck or about to fail, and that an operator should know of. */
export interface Trouble {
  /** One of a fixed few, such as `FLOWS_PARKED`. It is public, and labels a metric. */
  readonly code: string;
  /** Tells apart troubles of one code: a peer's name, a file. */
  readonly subject?: string;
  /** What is wrong, and what to do. */
  readonly message: string;
  /** True where the node cannot do its work, so that a load balancer should look elsewhere. */
  readonly isBlocking?: boolean;
  /** For one whose end nothing reports: it passes this long after it was last raised. */
  readonly forMs?: number;
}

export interface StandingTrouble extends Trouble {
  readonly since: Date;
}

/** Past it, further subjects of one code are left out. */
const MAX_SUBJECTS = 100;

/** The troubles that stand now. Each shows in health and in a metric, and is logged as it starts and as it ends. */
export class Troubles {
  readonly #log: Log;
  readonly #byCode = new Map<string, Map<string, StandingTrouble>>();
  readonly #expiries = new Map<string, NodeJS.Timeout>();

  constructor(log: Log) {
    this.#log = log;
  }

  get standing(): StandingTrouble[] {
    return [...this.#byCode.values()].flatMap((subjects) => [...subjects.values()]);
  }

  /** Raising one that stands only renews its message, so it is safe to call on every failure. */
  raise(trouble: Trouble, cause?: unknown): void {
    const { code, subject, message, isBlocking } = trouble;
    const subjects = this.#byCode.get(code) ?? new Map<string, StandingTrouble>();
    const since = subjects.get(subject ?? "")?.since;
    if (since === undefined && subjects.size >= MAX_SUBJECTS) return;
    this.#byCode.set(code, subjects.set(subject ?? "", { ...trouble, since: since ?? new Date() }));
    if (trouble.forMs !== undefined) this.#expire(code, subject, trouble.forMs);
    if (since === undefined)
      this.#log[isBlocking ? "error" : "warn"]({ trouble: code, subject, err: cause }, message);
  }

  /** It is safe to call on every success. */
  clear(code: string, subject?: string): void {
    if (this.#byCode.get(code)?.delete(subject ?? ""))
      this.#log.info({ trouble: code, subject }, "A trouble has passed.");
  }

  #expire(code: string, subject: string | undefined, afterMs: number): void {
    const key = `${code} ${subject}`;
    const pass = (): void => {
      this.#expiries.delete(key);
      this.clear(code, subject);
    };
    this.#expiries.set(key, this.#expiries.get(key)?.refresh() ?? setTimeout(pass, afterMs).unref());
  }
}
