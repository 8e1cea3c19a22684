import type { Attachment } from "../attachments/attachment.ts";
import type { DeclaredWork } from "../attachments/declared-work.ts";
import type { Hash } from "../crypto/hash.ts";
import { itemAt } from "../errors.ts";
import type { NetworkParameters } from "../ledger/parameters.ts";
import type { State, StateAndRef } from "../ledger/state.ts";
import type { Transaction } from "../ledger/transaction.ts";
import type { RecordedState } from "./ledger-source.ts";

/** A zip that is at hand, and that need not be inflated to tell its size. */
export interface StoredAttachment extends DeclaredWork {
  readonly zippedSizeBytes: number;
  /** Throws the attachment's own error. */
  open(fileTypes: readonly string[]): Attachment;
}

/** What a transaction names, fetched already. Undefined is not at hand. */
export interface Dependencies {
  parameters(hash: Hash): NetworkParameters | undefined;
  attachments(ids: readonly Hash[]): readonly (StoredAttachment | undefined)[];
  /** For the inputs, then the references. Past the size limit, blobs may be left empty. */
  readonly states: readonly (RecordedState | undefined)[];
  /** The true size of those blobs. */
  readonly statesSizeBytes: number;
}

export interface ResolvedState extends StateAndRef {
  readonly epoch: number;
}

/** A transaction with all that it names. */
export interface Resolved {
  readonly transaction: Transaction;
  readonly parameters: NetworkParameters;
  readonly inputs: readonly ResolvedState[];
  readonly references: readonly ResolvedState[];
  readonly attachments: readonly Attachment[];
}

/** A state, with its place in the transaction. */
export interface PlacedState {
  readonly role: "input" | "reference" | "output";
  readonly index: number;
  readonly state: State;
}

/** For each contract that a state names, the position of the attachment that supplies it. */
export type Suppliers = ReadonlyMap<string, number>;

/** Inputs, then references, then outputs. */
export function placedStates({ inputs, references, transaction }: Resolved): PlacedState[] {
  return [
    ...inputs.map(({ state }, index): PlacedState => ({ role: "input", index, state })),
    ...references.map(({ state }, index): PlacedState => ({ role: "reference", index, state })),
    ...transaction.outputs.map((state, index): PlacedState => ({ role: "output", index, state })),
  ];
}

/** As in `Output 0 (demo.Iou)`, to start a sentence. */
export function describePlace({ role, index, state }: PlacedState): string {
  return `${role.charAt(0).toUpperCase()}${role.slice(1)} ${index} (${state.contract})`;
}

export function supplierOf(
  resolved: Resolved,
  suppliers: Suppliers,
  contract: string,
): { position: number; attachment: Attachment } {
  const position = suppliers.get(contract) ?? -1;
  return { position, attachment: itemAt(resolved.attachments, position) };
}
