/** Turns declared names into code. Nothing here gives a `$`, which generated code keeps. */

/** A string literal in ASCII, for either language. */
export function literal(text: string): string {
  const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(text).replace(/[^ -~]/g, escaped);
}

/** `CashExit` for "cash-exit". */
export function upperCamel(text: string): string {
  const name = text.replace(/[^A-Za-z0-9]+(.?)|^(.)/gs, (_, after?: string, first?: string) =>
    (after ?? first ?? "").toUpperCase(),
  );
  const ascii = name.replace(/[^A-Za-z0-9]/g, "");
  return /^[A-Z]/.test(ascii) ? ascii : `N${ascii}`;
}

/** `fxSwap` for both `FxSwap` and `FXSwap`. */
export function lowerCamel(name: string): string {
  return name.replace(/^[A-Z]+?(?=[A-Z][a-z]|[^A-Z]|$)/, (start) => start.toLowerCase());
}

/** Hands out each identifier once. One that is taken or reserved gets `_`, then `_2`, `_3`… */
export class Scope {
  readonly #taken: Set<string>;
  readonly #clashes = new Map<string, number>();

  constructor(reserved: readonly string[]) {
    this.#taken = new Set(reserved);
  }

  claim(wanted: string): string {
    let name = wanted;
    while (this.#taken.has(name)) {
      const count = (this.#clashes.get(wanted) ?? 0) + 1;
      this.#clashes.set(wanted, count);
      name = `${wanted}_${count === 1 ? "" : count}`;
    }
    this.#taken.add(name);
    return name;
  }
}
