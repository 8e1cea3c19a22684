/** The steps that bring in what a transaction names: Resolution, Size and Attachments. */
import type { Attachment } from "../../attachments/attachment.ts";
import { MANIFEST_PATH } from "../../attachments/manifest.ts";
import { openBlob } from "../../codec/blob.ts";
import { type Hash, shortHash } from "../../crypto/hash.ts";
import { IndentureError, itemAt } from "../../errors.ts";
import { type NetworkParameters, PLATFORM_VERSION } from "../../ledger/parameters.ts";
import { readState, type StateRef } from "../../ledger/state.ts";
import type { Transaction } from "../../ledger/transaction.ts";
import type { GasMeter } from "../../profile/gas-meter.ts";
import { LEDGER_LIMITS } from "../../profile/limits.ts";
import { PRICES } from "../../profile/prices.ts";
import { PROFILE } from "../../profile/profile.ts";
import type { RecordedState } from "../ledger-source.ts";
import type { Dependencies, Resolved, ResolvedState, StoredAttachment } from "../resolved.ts";
import { refuse } from "../verdict.ts";

/** Everything that a transaction names, still encoded. */
interface AtHand {
  readonly states: readonly RecordedState[];
  readonly statesSizeBytes: number;
  readonly attachments: readonly StoredAttachment[];
}

export function resolveParameters(hash: Hash, dependencies: Dependencies): NetworkParameters {
  const parameters =
    dependencies.parameters(hash) ??
    refuse(
      "MISSING_DEPENDENCY",
      `The network parameters ${hash} are not at hand, signed by this network's root.`,
    );
  const { profile, minimumPlatformVersion } = parameters;
  if (profile !== PROFILE.number || minimumPlatformVersion > PLATFORM_VERSION) {
    refuse(
      "UNSUPPORTED_VERSION",
      `The network needs sandbox profile ${profile} and platform version ${minimumPlatformVersion}; this release has ${PROFILE.number} and ${PLATFORM_VERSION}. Upgrade Indenture.`,
    );
  }
  return parameters;
}

export function findDependencies(transaction: Transaction, dependencies: Dependencies): AtHand {
  const stored = dependencies.attachments(transaction.attachments);
  return {
    attachments: transaction.attachments.map(
      (id, index) =>
        stored[index] ?? refuse("MISSING_DEPENDENCY", `Attachment ${id} is not at hand. Upload it first.`),
    ),
    states: [...transaction.inputs, ...transaction.references].map(
      (ref, index) =>
        dependencies.states[index] ??
        refuse(
          "MISSING_DEPENDENCY",
          `State ${ref} is not an output of any valid, fully signed transaction at hand.`,
        ),
    ),
    statesSizeBytes: dependencies.statesSizeBytes,
  };
}

export function checkSize({ statesSizeBytes, attachments }: AtHand): void {
  const check = (what: string, sizeBytes: number, limit: number): void => {
    if (sizeBytes > limit)
      refuse("TRANSACTION_TOO_LARGE", `${what} take ${sizeBytes} bytes, and the limit is ${limit}.`);
  };
  const total = (size: "zippedSizeBytes" | "inflatedSizeBytes"): number =>
    attachments.reduce((sum, each) => sum + each[size], 0);
  check("The inputs and references", statesSizeBytes, LEDGER_LIMITS.resolvedStatesBytes);
  check("The attachments", total("zippedSizeBytes"), LEDGER_LIMITS.attachmentsZippedBytes);
  check("Inflated, the attachments", total("inflatedSizeBytes"), LEDGER_LIMITS.attachmentsInflatedBytes);
}

/** Pays for a decoded transaction, or for one resolved state. */
export function chargeDecoding(
  gas: GasMeter,
  sizeBytes: number,
  itemCount: number,
  componentCount: number,
): void {
  const { byte, item, component } = PRICES.transaction;
  gas.charge(sizeBytes * byte + itemCount * item + componentCount * component);
}

/** Decodes the states and opens the attachments, paying as it goes. */
export function openDependencies(
  transaction: Transaction,
  parameters: NetworkParameters,
  atHand: AtHand,
  gas: GasMeter,
): Resolved {
  const resolve = (refs: readonly StateRef[], offset: number): ResolvedState[] =>
    refs.map((ref, index) => openState(ref, itemAt(atHand.states, offset + index), gas));
  return {
    transaction,
    parameters,
    inputs: resolve(transaction.inputs, 0),
    references: resolve(transaction.references, transaction.inputs.length),
    attachments: transaction.attachments.map((id, index) =>
      openAttachment(id, itemAt(atHand.attachments, index), parameters, gas),
    ),
  };
}

function openState(ref: StateRef, { blob, epoch }: RecordedState, gas: GasMeter): ResolvedState {
  const reader = openBlob(blob, "state");
  const state = readState(reader);
  reader.end();
  chargeDecoding(gas, blob.length, reader.itemCount, 1);
  return { ref, state, epoch };
}

function openAttachment(
  id: Hash,
  stored: StoredAttachment,
  parameters: NetworkParameters,
  gas: GasMeter,
): Attachment {
  const { base, zippedByte, inflatedByte, entry } = PRICES.attachment;
  gas.charge(base + stored.zippedSizeBytes * zippedByte + stored.inflatedSizeBytes * inflatedByte);
  gas.charge(priceOfSignatures(stored));
  let attachment: Attachment;
  try {
    attachment = stored.open(parameters.fileTypes);
  } catch (error) {
    if (!(error instanceof IndentureError)) throw error;
    throw new IndentureError(error.code, `Attachment ${shortHash(id)}: ${error.message}`);
  }
  gas.charge(attachment.files.size * entry + priceOfManifest(attachment));
  return attachment;
}

function priceOfManifest({ manifest, files }: Attachment): number {
  const { manifestByte, declaredName } = PRICES.schema;
  let price = (files.get(MANIFEST_PATH)?.length ?? 0) * manifestByte;
  for (const { types, states, commands } of Object.values(manifest?.contracts ?? {}))
    for (const named of [types, states, commands]) price += Object.keys(named).length * declaredName;
  return price;
}

function priceOfSignatures({ signatures, inflatedSizeBytes }: StoredAttachment): number {
  if (signatures === null) return 0;
  const { signer, blockByte, listByte, digestedByte } = PRICES.attachmentSignature;
  const { count, blockBytes, listBytes, manifestBytes } = signatures;
  // The manifest is parsed once, and each signer's list is held against it.
  const listedBytes = listBytes + count * manifestBytes;
  return count * signer + blockBytes * blockByte + listedBytes * listByte + inflatedSizeBytes * digestedByte;
}
