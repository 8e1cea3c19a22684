import { IndentureError } from "../../errors.ts";

/** What profile 1 leaves out, whatever the engine supports, and what an author can do about each. */
const REMEDIES = {
  SIMD: "Compile without SIMD.",
  threads: "Compile without atomics and shared memory.",
  exceptions: "Compile without exception handling, so that a failure aborts.",
  "tail calls": "Compile without tail calls.",
  "garbage collection": "Use a compiler that keeps its objects in linear memory.",
  "reference types": "Compile without reference types.",
  "table changes": "Fill the table from active element segments, and leave it unchanged.",
  "several tables": "Use one table.",
  "several memories": "Use one memory.",
  "64-bit memory": "Compile for wasm32.",
  "extended constant expressions": "Compile without extended constants.",
  "the component model": 'Build it with "indenture build", which takes out the core module.',
  "an import outside contract.wit":
    "A contract may import only the functions of indenture:contract/host@1.0.0.",
} as const;

export type Feature = keyof typeof REMEDIES;

export type RefusalReason = "malformed" | "invalid" | "uninstantiable" | "over a limit" | Feature;

/** A module that the sandbox will not run. */
export class ModuleRefusal extends IndentureError<"MODULE_REFUSED"> {
  readonly reason: RefusalReason;

  /** `place` is the subject of the sentence, such as `function 3 ("verify")`. */
  constructor(reason: RefusalReason, place: string, detail: string) {
    super("MODULE_REFUSED", sentence(reason, place, detail));
    this.reason = reason;
  }
}

function sentence(reason: RefusalReason, place: string, detail: string): string {
  switch (reason) {
    case "malformed":
    case "invalid":
      return `${place} is ${reason} WebAssembly: ${detail}.`;
    case "uninstantiable":
      return `${place} cannot be instantiated: ${detail}.`;
    case "over a limit":
      return `${place} is over a limit: ${detail}.`;
    default:
      return `${place} uses ${reason} (${detail}), which the sandbox does not allow. ${REMEDIES[reason]}`;
  }
}
