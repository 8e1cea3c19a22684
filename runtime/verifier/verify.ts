import type { Hash } from "../crypto/hash.ts";
import type { PublicKey } from "../crypto/keys.ts";
import { decodeMeasured } from "../ledger/transaction.ts";
import { GasMeter } from "../profile/gas-meter.ts";
import { ContractLog } from "./contract-log.ts";
import { type Dependencies, type PlacedState, placedStates, type Resolved } from "./resolved.ts";
import { checkNamespaces, findSuppliers } from "./steps/code.ts";
import { checkConstraints, checkFileConstraints } from "./steps/constraints.ts";
import { type ContractRunner, runContracts, type StepListener } from "./steps/contracts.ts";
import { checkEncumbrances } from "./steps/encumbrance.ts";
import { checkNotary } from "./steps/notary.ts";
import { checkParameters } from "./steps/parameters.ts";
import { checkPropagation } from "./steps/propagation.ts";
import {
  chargeDecoding,
  checkSize,
  findDependencies,
  openDependencies,
  resolveParameters,
} from "./steps/resolution.ts";
import { checkSchemas } from "./steps/schema.ts";
import { checkBeforeDecoding, checkBlobSize, checkShape } from "./steps/shape.ts";
import { checkSignatures } from "./steps/signatures.ts";
import { checkNotaryChange, checkUpgrade } from "./steps/special.ts";
import { type Verdict, verdictOfError } from "./verdict.ts";

export interface VerifyOptions {
  /** Keys that need not have signed yet. A verdict with keys excused is about a draft: never record on it. */
  readonly excusedKeys?: readonly PublicKey[];
  /** Whether the verdict should carry what contracts logged, and the trace of one that failed. */
  readonly logs?: boolean;
}

/**
 * From bytes to a verdict, on this thread. The steps run in a fixed order, and the first that fails gives the
 * verdict. It never throws: a fault of this machine is `undecided`.
 */
export function verifyTransaction(
  blob: Uint8Array,
  dependencies: Dependencies,
  sandbox: ContractRunner["sandbox"],
  options: VerifyOptions = {},
  onStep?: StepListener,
): Verdict {
  const log = options.logs ? new ContractLog() : undefined;
  const withLog = (verdict: Verdict): Verdict => (log === undefined ? verdict : { ...verdict, ...log.notes });
  let id: Hash | null = null;
  let gas: GasMeter | undefined;
  try {
    checkBeforeDecoding(blob, dependencies);
    const { transaction, size } = decodeMeasured(blob);
    id = transaction.id;
    checkShape(transaction);
    const parameters = resolveParameters(transaction.parameters, dependencies);
    checkBlobSize(blob, parameters);
    const atHand = findDependencies(transaction, dependencies);
    checkSize(atHand);

    gas = new GasMeter(parameters.maxGas);
    onStep?.("decoding", gas);
    chargeDecoding(
      gas,
      size.sizeBytes,
      size.itemCount,
      transaction.components.reduce((sum, group) => sum + group.length, 0),
    );
    onStep?.("states and attachments", gas);
    const resolved = openDependencies(transaction, parameters, atHand, gas);
    checkRules(resolved, options.excusedKeys ?? [], {
      sandbox,
      gas,
      onLog: log?.add,
      onFailure: log?.fail,
      onStep,
    });
    return withLog({ verdict: "valid", id, gas: gas.used });
  } catch (error) {
    return withLog(verdictOfError(id, gas?.used ?? 0, error));
  }
}

/**
 * The rules alone, for a transaction that was never encoded. It proves nothing, since the id, the encoding and the
 * sizes go unchecked and unpaid for. It lets a search try many more drafts, of which it then verifies a few.
 */
export function previewVerdictUnsafe(
  resolved: Resolved,
  sandbox: ContractRunner["sandbox"],
  excusedKeys: readonly PublicKey[],
): Verdict {
  const { id } = resolved.transaction;
  const gas = new GasMeter(resolved.parameters.maxGas);
  try {
    checkShape(resolved.transaction);
    checkRules(resolved, excusedKeys, { sandbox, gas, onLog: undefined });
    return { verdict: "valid", id, gas: gas.used };
  } catch (error) {
    return verdictOfError(id, gas.used, error);
  }
}

function checkRules(resolved: Resolved, excusedKeys: readonly PublicKey[], runner: ContractRunner): void {
  const states = placedStates(resolved);
  checkParameters(resolved);
  runner.onStep?.("signatures", runner.gas);
  checkSignatures(resolved, excusedKeys, runner.gas);
  checkNotary(resolved, states);
  checkEncumbrances(resolved);
  runner.onStep?.("schemas", runner.gas);
  const { special } = resolved.transaction;
  if (special === null) checkContracts(resolved, states, runner);
  else if (special.kind === "notaryChange") checkNotaryChange(resolved, special.notary);
  else checkUpgrade(resolved, states, special, runner.gas);
}

function checkContracts(resolved: Resolved, states: readonly PlacedState[], runner: ContractRunner): void {
  const suppliers = findSuppliers(resolved, states);
  checkNamespaces(resolved, suppliers);
  checkConstraints(resolved, states, suppliers);
  checkFileConstraints(resolved, states, suppliers);
  checkPropagation(resolved, states, suppliers);
  checkSchemas(resolved, states, suppliers, runner.gas);
  runContracts(resolved, states, suppliers, runner);
}
