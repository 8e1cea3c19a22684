import { join, relative } from "node:path";
import { CODE_PATHS } from "../../runtime/attachments/manifest.ts";
import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import { type Hash, sha256 } from "../../runtime/crypto/hash.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { GasMeter } from "../../runtime/profile/gas-meter.ts";
import { Host } from "../../runtime/sandbox/host.ts";
import { LoadedContract } from "../../runtime/sandbox/loaded-contract.ts";
import type { ContractInput } from "../../runtime/sandbox/program.ts";
import { type ContractCode, Sandbox } from "../../runtime/sandbox/sandbox.ts";
import type { BuiltAttachment } from "../scenario/attachments.ts";
import { javascriptProbe } from "./coverage/javascript-probe.ts";
import type { Probe, Site, SourceLine } from "./coverage/probe.ts";
import { wasmProbe } from "./coverage/wasm-probe.ts";
import type { Comparison, Operand } from "./model.ts";

/** Ten times the default limit: enough for any start that a network would pay for. */
const START_GAS = 10_000_000_000;

interface Probed {
  readonly probe: Probe;
  readonly loaded: LoadedContract;
  /** The number of its first site, among those of all the code. */
  readonly firstSite: number;
}

/** Stands in for the sandbox, and runs a copy of each attachment's code that tells where it went. */
export class ProbedSandbox {
  readonly sites: Site[] = [];
  readonly constants: Operand[] = [];
  /** The sites that starting the code passed. They belong to no run, since code starts only once. */
  readonly startSites: number[] = [];
  readonly #probed = new Map<Hash, Probed>();
  readonly #hashes = new WeakMap<Uint8Array, Hash>();
  readonly #plain = new Sandbox();

  /**
   * Source files are named from `base`, since two projects may each have a `contract.ts`. Code that cannot be probed
   * or started is left to the real sandbox, which gives its verdict.
   */
  add({ zip, contracts, sourceMap, folder }: BuiltAttachment, base: string): void {
    if (contracts.length === 0) return;
    const { manifest, files } = readAttachment(zip);
    const code = manifest?.engine && files.get(CODE_PATHS[manifest.engine]);
    if (!code || this.#probed.has(sha256(code))) return;
    try {
      const probe = (manifest.engine === "wasm" ? wasmProbe : javascriptProbe)(code, sourceMap);
      const loaded = new LoadedContract(probe.program, true);
      const firstSite = this.sites.length;
      loaded.ready(new Host(new GasMeter(START_GAS), null));
      probe.drainHits((site) => this.startSites.push(firstSite + site));
      this.#probed.set(sha256(code), { probe, loaded, firstSite });
      const prefix = relative(base, folder ?? base);
      const placed = ({ file, line }: SourceLine): SourceLine => ({ file: join(prefix, file), line });
      for (const { lines, refusal } of probe.sites)
        this.sites.push({ lines: lines.map(placed), refusal: refusal && placed(refusal) });
      for (const constant of probe.constants) this.constants.push(constant);
    } catch (error) {
      if (!(error instanceof IndentureError)) throw error;
    }
  }

  run(code: ContractCode, contract: string, input: ContractInput, host: Host): void {
    const hash = this.#hashes.get(code.bytes) ?? sha256(code.bytes);
    this.#hashes.set(code.bytes, hash);
    const probed = this.#probed.get(hash);
    if (probed === undefined) this.#plain.run(code, contract, input, host);
    else probed.loaded.run(contract, input, host);
  }

  /** As a probe's, over all the code. */
  drainHits(visit: (site: number, count: number) => void): void {
    for (const { probe, firstSite } of this.#probed.values())
      probe.drainHits((site, count) => visit(firstSite + site, count));
  }

  /** As a probe's, over all the code. `work` runs once for each piece of code. */
  traceComparisons(work: () => void): Comparison[] {
    return [...this.#probed.values()].flatMap(({ probe }) => probe.traceComparisons(work));
  }
}
