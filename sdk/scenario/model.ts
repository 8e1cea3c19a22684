/** A scenario as plain data. Parties are keys already; attachments stay names, because their ids need a build. */
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import type { TimeWindow } from "../../runtime/ledger/components.ts";
import type { Constraint } from "../../runtime/ledger/constraint.ts";
import type { Instant } from "../../runtime/values/time.ts";
import type { TaggedValue } from "../../runtime/values/value.ts";

/** Stands in data for the id of one of the scenario's attachments. */
export class AttachmentId {
  readonly name: string;

  constructor(name: string) {
    this.name = name;
  }
}

export type ScenarioValue =
  | null
  | boolean
  | bigint
  | string
  | Uint8Array
  | TaggedValue
  | AttachmentId
  | readonly ScenarioValue[]
  | { readonly [key: string]: ScenarioValue };

/** Wherever the model names an attachment, an id written out will do too. */
export type ScenarioConstraint =
  Exclude<Constraint, { kind: "hash" }> | { readonly kind: "hash"; readonly attachment: string };

/** Paths on disk are ready to open: the scenario's folder has been joined to them. */
export type AttachmentContent =
  | { readonly kind: "project"; readonly folder: string }
  | { readonly kind: "zip"; readonly file: string }
  | {
      readonly kind: "files";
      readonly files: readonly { readonly path: string; readonly diskPath: string }[];
    };

export type AttachmentSource = AttachmentContent & {
  /** The names of the parties who sign it. */
  readonly signers?: readonly string[];
};

export interface ScenarioOutput {
  readonly label?: string | undefined;
  readonly contract: string;
  /** Where it is left out, the contract's only state type, or else empty. */
  readonly type?: string | undefined;
  readonly data: ScenarioValue;
  /** Where they are left out, the parties in the fields that are declared as participants. */
  readonly participants?: readonly PublicKey[] | undefined;
  /** Chosen as the builder would, where it is left out. */
  readonly constraint?: ScenarioConstraint | undefined;
  readonly files: Readonly<Record<string, ScenarioConstraint>>;
  readonly encumbrance: number | null;
}

export interface ScenarioCommand {
  readonly contract: string;
  readonly name: string;
  readonly data: ScenarioValue;
  readonly signers: readonly PublicKey[];
}

export interface ScenarioTransaction {
  readonly name: string;
  /** Labels of earlier outputs, or refs written out. */
  readonly inputs: readonly string[];
  readonly references: readonly string[];
  readonly outputs: readonly ScenarioOutput[];
  readonly commands: readonly ScenarioCommand[];
  readonly attachments: readonly string[];
  readonly timeWindow: TimeWindow | null;
  /** The notary's clock, from this transaction on. */
  readonly time?: Instant | undefined;
  /** Makes it a contract upgrade, to this contract in this attachment. */
  readonly upgrade?: { readonly contract: string; readonly attachment: string } | undefined;
  /** The parties who really sign. Where it is left out, all who must. */
  readonly signers?: readonly PublicKey[] | undefined;
  /** `valid`, or a code. */
  readonly expect: string;
  /** Text that the refusal must contain. */
  readonly message?: string | undefined;
}

export interface ScenarioParameters {
  readonly maxGas: number;
  readonly maxTransactionSize: number;
  readonly fileTypes: readonly string[];
  readonly whitelist: Readonly<Record<string, readonly string[]>>;
  readonly successors: Readonly<Record<string, readonly string[]>>;
  readonly namespaces: Readonly<Record<string, PublicKey>>;
}

export interface Scenario {
  readonly parties: readonly string[];
  /** The notary's clock. Where it is left out, the real one. */
  readonly time?: Instant | undefined;
  readonly parameters?: ScenarioParameters | undefined;
  readonly attachments: ReadonlyMap<string, AttachmentSource>;
  readonly transactions: readonly ScenarioTransaction[];
}
