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
