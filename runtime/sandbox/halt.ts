import { IndentureError } from "../errors.ts";

export type HaltCode = "CONTRACT_REJECTED" | "CONTRACT_TRAPPED" | "OUT_OF_MEMORY" | "STACK_OVERFLOW";

/**
 * Ends a contract's run. The host throws it through the guest's frames, and the profile has no instruction that
 * could catch it. Its message continues a sentence that starts with the contract's name.
 */
export class Halt extends IndentureError<HaltCode> {
  /** Where the guest was, in the engine's own words. It is for people, and no part of the verdict. */
  readonly trace: string;

  constructor(code: HaltCode, message: string, trace = "") {
    super(code, message);
    this.trace = trace;
  }
}

export function trap(problem: string): never {
  throw new Halt("CONTRACT_TRAPPED", `trapped: ${problem}.`);
}

/** Where the guest was when an error ended its run. A cause knows better, and may be the trace itself. */
export function traceOf(error: unknown): string {
  if (!(error instanceof Error)) return typeof error === "string" ? error : "";
  if (error.cause !== undefined) return traceOf(error.cause);
  if (error instanceof Halt && error.trace !== "") return error.trace;
  // The engine's stack starts with the message, which may be the contract's own text.
  const frames = (error.stack ?? "").replace(error.message, "").split("\n");
  return frames.filter((frame) => frame.includes("wasm-function[")).join("\n");
}
