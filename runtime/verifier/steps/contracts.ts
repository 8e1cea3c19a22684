import { FileSystem } from "../../attachments/file-system.ts";
import { CODE_PATHS } from "../../attachments/manifest.ts";
import type { Hash } from "../../crypto/hash.ts";
import type { GasMeter } from "../../profile/gas-meter.ts";
import { Host } from "../../sandbox/host.ts";
import { ContractInput } from "../../sandbox/program.ts";
import type { Sandbox } from "../../sandbox/sandbox.ts";
import { contractView } from "../contract-view.ts";
import { type PlacedState, type Resolved, type Suppliers, supplierOf } from "../resolved.ts";

/** Hears as each step that charges gas begins. */
export type StepListener = (step: string, gas: GasMeter) => void;

export interface ContractRunner {
  readonly sandbox: Pick<Sandbox, "run">;
  readonly gas: GasMeter;
  readonly onLog: ((contract: string, message: string) => void) | undefined;
  readonly onFailure?: ((attachment: Hash, error: unknown) => void) | undefined;
  readonly onStep?: StepListener | undefined;
}

/** Each contract of the inputs and outputs runs once, in order of first appearance. */
export function runContracts(
  resolved: Resolved,
  states: readonly PlacedState[],
  suppliers: Suppliers,
  { sandbox, gas, onLog, onFailure }: ContractRunner,
): void {
  const input = new ContractInput(contractView(resolved));
  for (const contract of new Set(
    states.filter(({ role }) => role !== "reference").map(({ state }) => state.contract),
  )) {
    const { position, attachment } = supplierOf(resolved, suppliers, contract);
    const engine = attachment.manifest?.engine;
    const bytes = engine && attachment.files.get(CODE_PATHS[engine]);
    if (!engine || !bytes)
      throw new Error(`Attachment ${attachment.id} supplies ${contract} but holds no code.`);
    const host = new Host(
      gas,
      new FileSystem(resolved.attachments, position),
      onLog && ((message) => onLog(contract, message)),
    );
    try {
      sandbox.run({ engine, bytes }, contract, input, host);
    } catch (error) {
      onFailure?.(attachment.id, error);
      throw error;
    }
  }
}
