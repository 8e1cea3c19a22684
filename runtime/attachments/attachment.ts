import type { Provenance } from "../ledger/constraint.ts";
import type { Manifest } from "./manifest.ts";

/** A zip that has passed every rule that does not depend on the network parameters. */
export interface Attachment extends Provenance {
  /** The contracts that it supplies; none for a data attachment. */
  readonly contracts: readonly string[];
  readonly manifest: Manifest | null;
  /** What contracts can read, by normalised path, in the order of the paths' UTF-8 bytes. */
  readonly files: ReadonlyMap<string, Uint8Array>;
  readonly zippedSizeBytes: number;
  /** Of every entry, the hidden ones too. */
  readonly inflatedSizeBytes: number;
}
