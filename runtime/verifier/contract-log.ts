const MAX_LINES = 200;
const MAX_LINE_CHARACTERS = 2000;

/** Keeps the start of what contracts log. */
export class ContractLog {
  readonly #lines: string[] = [];
  #dropped = 0;

  readonly add = (contract: string, message: string): void => {
    if (this.#lines.length >= MAX_LINES) this.#dropped++;
    // Going through bytes makes a copy, where a slice would keep the whole message alive.
    else this.#lines.push(Buffer.from(`${contract}: ${message.slice(0, MAX_LINE_CHARACTERS)}`).toString());
  };

  get lines(): readonly string[] {
    return this.#dropped === 0 ? this.#lines : [...this.#lines, `… and ${this.#dropped} more lines`];
  }
}
