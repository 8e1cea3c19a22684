import { Major } from "../codec/cbor-head.ts";
import type { CborReader } from "../codec/cbor-reader.ts";
import type { CborWriter } from "../codec/cbor-writer.ts";
import { type Hash, readHash, shortHash, writeHash } from "../crypto/hash.ts";
import {
  isFulfilledBy,
  type PublicKey,
  readCodeSigningKey,
  shortKey,
  thresholdOf,
  writeKey,
} from "../crypto/keys.ts";
import { entryOf } from "../values/value.ts";
import { namespacesOf } from "./names.ts";
import type { NetworkParameters } from "./parameters.ts";

/** Which attachments may supply a state's code, or one of its files. */
export type Constraint =
  | { readonly kind: "always" }
  | { readonly kind: "hash"; readonly attachment: Hash }
  | { readonly kind: "zone" }
  | { readonly kind: "signature"; readonly key: PublicKey; readonly minVersion: number };

/** What a constraint looks at in an attachment. */
export interface Provenance {
  readonly id: Hash;
  readonly signers: readonly PublicKey[];
  /** From the manifest; 1 without one. */
  readonly version: number;
}

export const MAX_VERSION = 2 ** 31 - 1;

export function accepts(
  constraint: Constraint,
  attachment: Provenance,
  contract: string,
  parameters: NetworkParameters,
): boolean {
  switch (constraint.kind) {
    case "always":
      return parameters.allowAlways;
    case "hash":
      return constraint.attachment === attachment.id;
    case "zone":
      return entryOf(parameters.whitelist, contract)?.includes(attachment.id) ?? false;
    case "signature":
      return (
        attachment.version >= constraint.minVersion &&
        isFulfilledBy(constraint.key, new Set(attachment.signers))
      );
  }
}

/** The widest namespace that holds the contract and whose owner has not signed the attachment. */
export function unmetNamespace(
  contract: string,
  { signers }: Provenance,
  parameters: NetworkParameters,
): { namespace: string; owner: PublicKey } | undefined {
  for (const namespace of namespacesOf(contract)) {
    const owner = entryOf(parameters.namespaces, namespace);
    if (owner !== undefined && !isFulfilledBy(owner, new Set(signers))) return { namespace, owner };
  }
  return undefined;
}

/** The propagation matrix: whether an output may carry `output` when an input carried `input`. */
export function mayFollow(
  input: Constraint,
  output: Constraint,
  attachment: Pick<Provenance, "signers">,
): boolean {
  switch (input.kind) {
    case "always":
      return output.kind === "always";
    case "hash":
      return output.kind === "hash" && output.attachment === input.attachment;
    case "zone":
      return output.kind === "signature" ? isAllOf(output.key, attachment.signers) : output.kind !== "always";
    case "signature":
      if (output.kind !== "signature") return output.kind === "hash";
      return output.key === input.key && output.minVersion >= input.minVersion;
  }
}

/** Whether the key needs every one of the signers, and nobody else. */
function isAllOf(key: PublicKey, signers: readonly PublicKey[]): boolean {
  const tree = thresholdOf(key);
  if (tree === undefined) return signers.length === 1 && signers[0] === key;
  return (
    tree.members.length === signers.length &&
    tree.members.every((member) => signers.includes(member.key)) &&
    tree.threshold === tree.members.reduce((sum, member) => sum + member.weight, 0)
  );
}

/** Text that is equal exactly when the constraints are. */
export function constraintIdentity(constraint: Constraint): string {
  if (constraint.kind === "hash") return constraint.attachment;
  return constraint.kind === "signature" ? `${constraint.minVersion} ${constraint.key}` : constraint.kind;
}

export function distinctConstraints(constraints: readonly Constraint[]): Constraint[] {
  return [...new Map(constraints.map((constraint) => [constraintIdentity(constraint), constraint])).values()];
}

export function describeConstraint(constraint: Constraint): string {
  if (constraint.kind === "hash") return `hash ${shortHash(constraint.attachment)}`;
  if (constraint.kind !== "signature") return constraint.kind;
  return `signature ${shortKey(constraint.key)} from version ${constraint.minVersion}`;
}

export function writeConstraint(writer: CborWriter, constraint: Constraint): unknown {
  switch (constraint.kind) {
    case "always":
      return writer.tuple(1).number(0);
    case "hash":
      return writeHash(writer.tuple(2).number(1), constraint.attachment);
    case "zone":
      return writer.tuple(1).number(2);
    case "signature":
      writeKey(writer.tuple(3).number(3), constraint.key);
      return writer.number(constraint.minVersion);
  }
}

export function readConstraint(reader: CborReader): Constraint {
  const length = reader.head(Major.list);
  const kind = length === 0 ? -1 : reader.unsigned();
  if (kind === 0 && length === 1) return { kind: "always" };
  if (kind === 1 && length === 2) return { kind: "hash", attachment: readHash(reader) };
  if (kind === 2 && length === 1) return { kind: "zone" };
  if (kind !== 3 || length !== 3) reader.fail("a constraint is none of always, hash, zone and signature");
  return {
    kind: "signature",
    key: readCodeSigningKey(reader),
    minVersion: reader.number(1, MAX_VERSION, "minVersion"),
  };
}
