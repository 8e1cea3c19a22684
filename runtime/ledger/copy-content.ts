/** Copies by structure and not by decoding, since a test may seal what no reader accepts, to hear the verdict on it. */
import { isList, isTagged, type Value } from "../values/value.ts";
import type { TransactionContent } from "./components.ts";
import type { State } from "./state.ts";

/** Equal content that shares nothing changeable with the original. It must have been encoded, which rules out cycles. */
export function copyContent(content: TransactionContent): TransactionContent {
  const { timeWindow, special } = content;
  return {
    salt: copyBytes(content.salt),
    inputs: [...content.inputs],
    references: [...content.references],
    outputs: content.outputs.map(copyState),
    commands: content.commands.map((command) => ({
      ...command,
      data: copyValue(command.data),
      signers: [...command.signers],
    })),
    attachments: [...content.attachments],
    notary: content.notary,
    timeWindow: timeWindow && { ...timeWindow },
    parameters: content.parameters,
    special: special && { ...special },
  };
}

function copyState(state: State): State {
  return {
    ...state,
    data: copyValue(state.data),
    participants: [...state.participants],
    constraint: { ...state.constraint },
    files: Object.fromEntries(Object.entries(state.files).map(([path, each]) => [path, { ...each }])),
  };
}

function copyValue(value: Value): Value {
  if (typeof value !== "object" || value === null || isTagged(value)) return value;
  if (value instanceof Uint8Array) return copyBytes(value);
  if (isList(value)) return value.map(copyValue);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copyValue(item)]));
}

/** A Buffer stays one. */
function copyBytes(bytes: Uint8Array): Uint8Array {
  return Buffer.isBuffer(bytes) ? Buffer.from(bytes) : new Uint8Array(bytes);
}
