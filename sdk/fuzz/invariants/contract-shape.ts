/** What a TypeScript contract is given, made for code that runs outside the sandbox. */
import { FileSystem } from "../../../runtime/attachments/file-system.ts";
import { sortedKeys } from "../../../runtime/codec/cbor-writer.ts";
import { GasMeter } from "../../../runtime/profile/gas-meter.ts";
import { Host } from "../../../runtime/sandbox/host.ts";
import { isList, isMap, isTagged, type Value } from "../../../runtime/values/value.ts";
import { contractView } from "../../../runtime/verifier/contract-view.ts";
import type { Host as ContractHost } from "../../contract/host.ts";
import type { AcceptedTransaction } from "./accepted.ts";

/** A copy, so that an invariant may change it. Keys, hashes, decimals, dates and instants are their text. */
export function contractShape(accepted: AcceptedTransaction): Value {
  return plain(contractView(accepted));
}

function plain(value: Value): Value {
  if (typeof value !== "object" || value === null) return value;
  if (isList(value)) return value.map(plain);
  if (isMap(value))
    return Object.fromEntries(sortedKeys(value).map((key) => [key, plain(value[key] ?? null)]));
  return isTagged(value) ? value.toString() : new Uint8Array(value);
}

/** The calls behind "indenture/contract", free of gas. A refusal is an ordinary error. */
export function contractHost(current: () => AcceptedTransaction | undefined): ContractHost {
  const host = (): Host => new Host(new GasMeter(Number.MAX_SAFE_INTEGER), null);
  const files = (): FileSystem => {
    const attachments = current()?.attachments;
    if (!attachments)
      throw new Error("files cannot be read by top-level code. Read them inside the function");
    return new FileSystem(
      attachments,
      attachments.findIndex(({ contracts }) => contracts.length > 0),
    );
  };
  return {
    reject(reason) {
      throw new Error(reason);
    },
    readFile(path) {
      const found = files().read(path);
      return found && { ...found, bytes: new Uint8Array(found.bytes) };
    },
    readAttached(attachment, path) {
      const bytes = files().readAttached(attachment, path);
      return bytes && new Uint8Array(bytes);
    },
    listFiles: (prefix) => files().list(prefix, () => {}),
    sha256: (bytes) => new Uint8Array(host().sha256(bytes)),
    verifySignature: (key, message, signature) => host().verifySignature(key, message, signature),
    isFulfilledBy: (key, signers) => host().isFulfilledBy(key, signers),
    log: (message) => void process.stderr.write(`${message}\n`),
  };
}
