/** What the fuzzer and its worker threads say to one another. Cases travel encoded. */
import type { BuiltAttachment } from "../scenario/attachments.ts";
import type { Site } from "./coverage/probe.ts";
import type { Feature } from "./features.ts";
import type { Fault } from "./model.ts";

/** Attachments by name, as they can be sent. */
export type SentAttachments = ReadonlyMap<string, Pick<BuiltAttachment, "zip" | "sourceMap" | "folder">>;

/** What a worker starts with. */
export interface Campaign {
  readonly scenarioPath: string;
  readonly invariantPath: string | undefined;
  readonly seed: number;
  readonly attachments: SentAttachments;
  /** The same, with the code to compare with in place of the scenario's. */
  readonly against: SentAttachments | undefined;
}

/** A case that is worth mutating. */
export interface Entry {
  readonly encoded: Uint8Array;
  /** Whether its last step is valid. */
  readonly accepted: boolean;
  /** Those that were new where it was found. */
  readonly features: readonly Feature[];
}

/** A finding that the real sandbox has confirmed. */
export interface SentFinding extends Fault {
  readonly encoded: Uint8Array;
}

/** One stretch of the search. Its result depends on nothing else but the campaign. */
export interface Batch {
  readonly index: number;
  readonly runs: number;
  /** The corpus entries that this worker lacks. */
  readonly entries: readonly Entry[];
  /** How many of the corpus's last entries no earlier batch has had. */
  readonly newEntries: number;
}

/** What a batch, or the seeds, came to. */
export interface BatchResult {
  readonly runs: number;
  readonly accepted: number;
  readonly entries: readonly Entry[];
  readonly finding: SentFinding | null;
}

/** The sites of the scenario's own code come first, so theirs are the numbers below `sites.length`. */
export interface Survey extends BatchResult {
  readonly sites: readonly Site[];
  readonly startSites: readonly number[];
}

/** Each request, with what it takes and what it gives. */
export interface Requests {
  survey: { input: readonly Uint8Array[]; output: Survey };
  explore: { input: Batch; output: BatchResult };
  shrink: { input: SentFinding; output: SentFinding };
}

/** A worker's message. An error with a code is the user's to mend. */
export type Reply<Output> =
  | { readonly output: Output }
  | { readonly error: { readonly code: string | null; readonly message: string } };
