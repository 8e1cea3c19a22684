/** One call of a contract: ours, against the usual way of giving each call a clean slate. Only ours is metered. */
import { getQuickJS } from "quickjs-emscripten";
import { FileSystem } from "../../runtime/attachments/file-system.ts";
import { CODE_PATHS } from "../../runtime/attachments/manifest.ts";
import { itemAt } from "../../runtime/errors.ts";
import { GasMeter } from "../../runtime/profile/gas-meter.ts";
import { Host } from "../../runtime/sandbox/host.ts";
import { serialize } from "../../runtime/sandbox/javascript/serialization.ts";
import { ContractInput } from "../../runtime/sandbox/program.ts";
import { type ContractCode, Sandbox } from "../../runtime/sandbox/sandbox.ts";
import { encodeValue } from "../../runtime/values/value-codec.ts";
import { contractView } from "../../runtime/verifier/contract-view.ts";
import { type Comparison, type Contender, compare } from "../measure.ts";
import { CASH, type CashLedger } from "./cash-ledger.ts";

const DISTINCT_INPUTS = 2000;

export function freshInstanceOverOurs(ledger: CashLedger): Promise<Comparison> {
  const { code, inputs } = prepare(ledger);
  const module = new WebAssembly.Module(code.bytes);
  const imports: WebAssembly.Imports = {};
  for (const imported of WebAssembly.Module.imports(module)) {
    imports[imported.module] = { ...imports[imported.module], [imported.name]: refused };
  }
  const name = Buffer.from(CASH);
  const fresh = calls(inputs, 1000, (input) => {
    const { memory, cabi_realloc: allocate, verify } = new WebAssembly.Instance(module, imports).exports;
    if (
      !(memory instanceof WebAssembly.Memory) ||
      typeof allocate !== "function" ||
      typeof verify !== "function"
    )
      refused();
    const lower = (bytes: Uint8Array): number[] => {
      const pointer = allocate(0, 0, 1, bytes.length);
      new Uint8Array(memory.buffer).set(bytes, pointer);
      return [pointer, bytes.length];
    };
    verify(...lower(name), ...lower(input.encodedBy(encodeValue)));
  });
  return compare(fresh, ours(ledger, code, inputs));
}

/** The baseline keeps its runtime, and is handed the transaction in the same fast binary form as ours. */
export async function stockQuickjsOverOurs(ledger: CashLedger): Promise<Comparison> {
  const { code, inputs } = prepare(ledger);
  const source = Buffer.from(code.bytes).toString();
  using runtime = (await getQuickJS()).newRuntime();
  const stock = calls(inputs, 200, (input) => {
    using context = runtime.newContext();
    using module = context.unwrapResult(context.evalCode(source, "contract.js", { type: "module" }));
    using contracts = context.getProp(module, "default");
    using contract = context.getProp(contracts, CASH);
    using encoded = context.newArrayBuffer(Uint8Array.from(input.encodedBy(serialize)).buffer);
    using transaction = context.decodeBinaryJSON(encoded);
    context.unwrapResult(context.callMethod(contract, "verify", [transaction])).dispose();
  });
  return await compare(stock, ours(ledger, code, inputs));
}

function refused(): never {
  throw new Error("The baseline did not accept the payment.");
}

/** Both sides get inputs that are encoded already. */
function prepare(ledger: CashLedger): { code: ContractCode; inputs: ContractInput[] } {
  const engine = ledger.code.manifest?.engine ?? refused();
  const inputs = ledger.moves(DISTINCT_INPUTS).map(({ transaction, inputs: states }) => {
    const resolved = {
      transaction,
      parameters: ledger.network.parameters,
      references: [],
      attachments: [ledger.code],
    };
    const input = new ContractInput(
      contractView({ ...resolved, inputs: states.map((each) => ({ ...each, epoch: 1 })) }),
    );
    input.encodedBy(engine === "wasm" ? encodeValue : serialize);
    return input;
  });
  return { code: { engine, bytes: ledger.code.files.get(CODE_PATHS[engine]) ?? refused() }, inputs };
}

function ours(ledger: CashLedger, code: ContractCode, inputs: readonly ContractInput[]): Contender {
  const sandbox = new Sandbox();
  const files = new FileSystem([ledger.code], 0);
  const { maxGas } = ledger.network.parameters;
  return calls(inputs, DISTINCT_INPUTS, (input) =>
    sandbox.run(code, CASH, input, new Host(new GasMeter(maxGas), files)),
  );
}

function calls(
  inputs: readonly ContractInput[],
  count: number,
  call: (input: ContractInput) => void,
): Contender {
  return {
    count,
    run() {
      for (let index = 0; index < count; index++) call(itemAt(inputs, index));
    },
  };
}
