import type { GasMeter } from "../../runtime/profile/gas-meter.ts";

/** What gas was spent on. `library` is the SDK, the language's own library and generated code. */
export type CallKind = "step" | "function" | "library" | "host";

/** A step or function. */
export interface Callee {
  readonly kind: CallKind;
  readonly name: string;
}

/** All the calls of one callee that came by one path. */
export interface CallNode extends Callee {
  calls: number;
  /** Without its children's. */
  ownGas: number;
  readonly children: Map<string, CallNode>;
}

/** The step under each contract's own, in which its `verify` runs. */
export const CALL_STEP = "call";

/** Deeper calls, and new paths past the second limit, count towards their caller. */
const MAX_DEPTH = 64;
const MAX_NODES = 100_000;

/** With its children's. */
export function totalGas({ ownGas, children }: CallNode): number {
  return [...children.values()].reduce((sum, child) => sum + totalGas(child), ownGas);
}

/** Builds a tree from the gas that remained at each entry and exit. */
export class CallTree {
  readonly root: CallNode = { kind: "step", name: "all", calls: 1, ownGas: 0, children: new Map() };
  readonly #path: CallNode[] = [];
  #nodeCount = 0;
  #meter: GasMeter | undefined;
  #remaining = 0;

  /** Begins one of the verifier's steps, and ends whatever came before. */
  step(name: string, meter: GasMeter): void {
    this.finish();
    this.#meter = meter;
    this.#remaining = meter.remaining;
    this.enter({ kind: "step", name }, meter.remaining);
  }

  /** A call without a callee counts towards its caller. */
  enter(callee: Callee | undefined, remaining: number): void {
    const caller = this.#spendTo(remaining);
    const node = callee && this.#path.length < MAX_DEPTH ? this.#childOf(caller, callee) : undefined;
    if (node !== undefined) node.calls++;
    this.#path.push(node ?? caller);
  }

  leave(remaining: number): void {
    this.#spendTo(remaining);
    this.#path.pop();
  }

  /** Ends every open call. A contract that fails leaves its own open. */
  finish(): void {
    if (this.#meter !== undefined) this.#spendTo(this.#meter.remaining);
    this.#meter = undefined;
    this.#path.length = 0;
  }

  /** A trap forgets what was spent since the last settlement, so an amount can be negative. */
  #spendTo(remaining: number): CallNode {
    const node = this.#path.at(-1) ?? this.root;
    const left = Math.max(0, remaining);
    node.ownGas += this.#remaining - left;
    this.#remaining = left;
    return node;
  }

  #childOf(caller: CallNode, { kind, name }: Callee): CallNode | undefined {
    const key = `${kind} ${name}`;
    if (!caller.children.has(key) && this.#nodeCount++ < MAX_NODES)
      caller.children.set(key, { kind, name, calls: 0, ownGas: 0, children: new Map() });
    return caller.children.get(key);
  }
}
