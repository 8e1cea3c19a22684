/** What the parts of the fuzzer hand to one another. */
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import type { ContractDeclaration } from "../../runtime/schema/model.ts";
import type { ScenarioTransaction } from "../scenario/model.ts";

/** A data attachment that a case brings along, under a name that none of the scenario's has. */
export interface DataAttachment {
  readonly files: ReadonlyMap<string, Uint8Array>;
  /** The names of the parties who sign it. */
  readonly signers: readonly string[];
}

/**
 * A short ledger that stands alone: the transaction under test comes last, after those that create what it spends.
 * Names and labels are unique, every output has a label, its type and its participants, and data is typed already.
 * A mutation keeps the objects of the steps that it leaves alone, which lets their verdicts be reused.
 */
export interface FuzzCase {
  readonly steps: readonly ScenarioTransaction[];
  readonly data: ReadonlyMap<string, DataAttachment>;
}

/** Mutations stay within these. A scenario's own transactions may be larger. */
export const CASE_LIMITS = { steps: 12, states: 16, commands: 8, dataFileBytes: 256 * 1024 } as const;

/** A value that code holds or compares. Text stands for keys, decimals, dates and instants too. */
export type Operand = bigint | string;

/** The two sides of a comparison that a contract made. Putting one in the other's place may flip a branch. */
export type Comparison = readonly [Operand, Operand];

/** What mutations know of the scenario. */
export interface Vocabulary {
  readonly parties: readonly PublicKey[];
  readonly partyNames: readonly string[];
  /** By the contract's name. */
  readonly declarations: ReadonlyMap<string, ContractDeclaration>;
  /** The scenario's attachments that hold no code, by name. */
  readonly dataAttachments: ReadonlyMap<string, DataAttachment>;
  /** Found in the contracts' code. */
  readonly constants: readonly Operand[];
}

/** The kinds of fault that the fuzzer looks for. */
export type FindingKind = "invariant" | "trap" | "gas" | "instance" | "difference";

/** What is wrong with a case's last transaction. */
export interface Fault {
  readonly kind: FindingKind;
  readonly message: string;
}

export interface Finding extends Fault {
  readonly case: FuzzCase;
}
