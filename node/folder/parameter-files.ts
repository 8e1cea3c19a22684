/** The network parameters in a folder: the current ones, and those of every epoch, for history's sake. */
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { readUserFile } from "../../runtime/documents/text.ts";
import { openParameters, type SignedParameters } from "../../runtime/ledger/parameters.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import { naming } from "./credentials.ts";
import { LAYOUT } from "./layout.ts";
import { putFile } from "./whole-file.ts";

/** Room for a whitelist of 400,000 attachments. */
export const MAX_PARAMETERS_BYTES = 16 * MIB;

/** Throws `PARAMETERS_INVALID`. */
export function readParametersFile(path: string, root: PublicKey): SignedParameters {
  const blob = readUserFile(path, MAX_PARAMETERS_BYTES);
  return naming(path, () => openParameters(blob, root));
}

/** Every epoch that a folder has kept. */
export function readEpochs(folder: string, root: PublicKey): SignedParameters[] {
  const epochs = join(folder, LAYOUT.epochs);
  return (existsSync(epochs) ? readdirSync(epochs) : [])
    .filter((name) => /^\d+-[\da-f]{16}$/.test(name))
    .map((name) => readParametersFile(join(epochs, name), root));
}

/** Keeps the earlier epochs and the current one, then puts that in force. */
export function writeEpochs(
  folder: string,
  earlier: readonly SignedParameters[],
  current: SignedParameters,
): void {
  for (const { hash, parameters, blob } of [...earlier, current])
    putFile(join(folder, LAYOUT.epochs, `${parameters.epoch}-${hash.slice(0, 16)}`), blob);
  putFile(join(folder, LAYOUT.parameters), current.blob);
}
