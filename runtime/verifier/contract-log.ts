import type { Hash } from "../crypto/hash.ts";
import { traceOf } from "../sandbox/halt.ts";
import type { ContractTrace } from "./verdict.ts";

const MAX_TRACE_CHARACTERS = 8192;
const MAX_LINES = 200;
const MAX_LINE_CHARACTERS = 2000;

/** Keeps the start of what contracts log, and of a failed one's trace. */
export class ContractLog {
  readonly #lines: string[] = [];
  #dropped = 0;
  #trace: ContractTrace | undefined;

  readonly fail = (attachment: Hash, error: unknown): void => {
    this.#trace = { attachment, text: Buffer.from(traceOf(error).slice(0, MAX_TRACE_CHARACTERS)).toString() };
  };

  readonly add = (contract: string, message: string): void => {
    if (this.#lines.length >= MAX_LINES) this.#dropped++;
    // Going through bytes makes a copy, where a slice would keep the whole message alive.
    else this.#lines.push(Buffer.from(`${contract}: ${message.slice(0, MAX_LINE_CHARACTERS)}`).toString());
  };

  /** What a verdict gains. */
  get notes(): { logs: readonly string[]; trace?: ContractTrace } {
    const logs = this.#dropped === 0 ? this.#lines : [...this.#lines, `… and ${this.#dropped} more lines`];
    return this.#trace === undefined ? { logs } : { logs, trace: this.#trace };
  }
}
