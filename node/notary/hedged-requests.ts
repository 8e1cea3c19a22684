/**
 * Asks targets in order, and gives their answers as they come. The next is asked when an answer has not ended the
 * loop, or after `delayMs` of silence. No request is cut short, so a slow target keeps all its time.
 */
export class HedgedRequests<Target, Answer> {
  readonly #waiting: Target[];
  readonly #ask: (target: Target) => Promise<Answer>;
  readonly #delayMs: number;

  constructor(targets: readonly Target[], ask: (target: Target) => Promise<Answer>, delayMs: number) {
    this.#waiting = [...targets];
    this.#ask = ask;
    this.#delayMs = delayMs;
  }

  /** The loop ends once those that were already asked have answered. */
  askNoMore(): void {
    this.#waiting.length = 0;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<[Target, Answer]> {
    const open = new Map<number, Promise<{ turn: number; answered: [Target, Answer] }>>();
    for (let turn = 0; open.size + this.#waiting.length > 0; turn++) {
      const target = this.#waiting.shift();
      if (target !== undefined)
        open.set(
          turn,
          this.#ask(target).then((answer) => ({ turn, answered: [target, answer] })),
        );
      let timer: NodeJS.Timeout | undefined;
      const silence = new Promise<null>((resolve) => {
        if (this.#waiting.length > 0) timer = setTimeout(resolve, this.#delayMs, null);
      });
      const first = await Promise.race([...open.values(), silence]).finally(() => clearTimeout(timer));
      if (first === null) continue;
      open.delete(first.turn);
      yield first.answered;
    }
  }
}
