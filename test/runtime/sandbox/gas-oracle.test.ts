import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { buildProject } from "../../../compiler/build.ts";
import { encodeTransaction } from "../../../runtime/ledger/transaction.ts";
import { engineModule, startEngine } from "../../../runtime/sandbox/javascript/engine.ts";
import { javascriptProgram } from "../../../runtime/sandbox/javascript/javascript-program.ts";
import { LoadedContract } from "../../../runtime/sandbox/loaded-contract.ts";
import { MeterExport } from "../../../runtime/sandbox/metering/layout.ts";
import { meterModule } from "../../../runtime/sandbox/metering/meter-module.ts";
import { decodeModule } from "../../../runtime/sandbox/wasm/decode-module.ts";
import { wasmProgram } from "../../../runtime/sandbox/wasm/wasm-program.ts";
import { KeyValue } from "../../../runtime/values/value.ts";
import { storedAttachment } from "../../../runtime/verifier/stored-attachment.ts";
import { verifyTransaction } from "../../../runtime/verifier/verify.ts";
import { dataZip, wat } from "../../kit/code.ts";
import { alice, TestNetwork } from "../../kit/network.ts";
import { countedModule } from "./gas-oracle.ts";
import { generatedProgram } from "./generated-programs.ts";

const PLENTY = 2n ** 40n;
const network = new TestNetwork();
afterAll(() => network.close());

function run(module, argument, limit) {
  const { exports } = new WebAssembly.Instance(module);
  exports[MeterExport.gas].value = limit;
  const result = exports.run(argument);
  const memory = Buffer.from(exports[MeterExport.memory].buffer).toString("hex", 0, 2048);
  return { result, memory, gas: limit - exports[MeterExport.gas].value };
}

test("a generated program needs exactly the gas that the oracle counts", async () => {
  const agrees = async (text, argument) => {
    const module = decodeModule(await wat(text));
    const expected = run(new WebAssembly.Module(countedModule(module)), argument, PLENTY);
    const metered = new WebAssembly.Module(meterModule(module).bytes);
    expect(run(metered, argument, expected.gas)).toEqual(expected);
    expect(() => run(metered, argument, expected.gas - 1n)).toThrow(WebAssembly.RuntimeError);
  };
  await fc.assert(fc.asyncProperty(generatedProgram, fc.nat(9), agrees), { seed: 1, numRuns: 200 });
});

function verdictWith(program, content) {
  const dependencies = {
    parameters: () => network.signedParameters().parameters,
    attachments: (ids) => ids.map((id) => storedAttachment(network.source.attachment(id))),
    states: [],
    statesSizeBytes: 0,
  };
  const sandbox = { run: ({ bytes }, ...call) => new LoadedContract(program(bytes), false).run(...call) };
  return verifyTransaction(encodeTransaction(content), dependencies, sandbox);
}

async function shipped(name) {
  const { zip } = await buildProject(fileURLToPath(new URL(`../../../contracts/${name}`, import.meta.url)));
  return network.upload(zip);
}

function expectAgreement(metered, counted, transactions) {
  for (const transaction of transactions) {
    const expected = verdictWith(counted, transaction);
    expect(expected).toMatchObject({ verdict: "valid" });
    expect(verdictWith(metered, transaction)).toEqual(expected);
  }
}

test("the cash contract costs what the oracle counts", async () => {
  const attachments = [await shipped("cash")];
  const counted = (code) => {
    const program = wasmProgram(code);
    const module = new WebAssembly.Module(countedModule(decodeModule(code)));
    return { ...program, compile: () => ({ ...program.compile(), module }) };
  };
  const contract = "finance.Cash";
  const key = new KeyValue(alice.key);
  const issue = (currencies) =>
    network.transaction({
      attachments,
      commands: [{ contract, name: "Issue" }],
      outputs: currencies.map((currency) => ({
        contract,
        type: "Cash",
        data: { amount: { quantity: 100n, currency }, issuer: key, owner: key },
      })),
    });
  expectAgreement(wasmProgram, counted, [issue(["USD"]), issue(["USD", "EUR", "USD", "GBP"])]);
});

test("the message contract, inside QuickJS, costs what the oracle counts", async () => {
  const list = await dataZip({ "messages.csv": 'message\nPayment sent\n"Shipped, not insured"\n' });
  const attachments = [await shipped("message"), network.upload(list)];
  const engine = startEngine(countedModule(engineModule()));
  const contract = "demo.Message";
  const send = (messages) =>
    network.transaction({
      attachments,
      commands: [{ contract, name: "Send" }],
      outputs: messages.map((message) => ({ contract, data: { message } })),
    });
  expectAgreement(javascriptProgram, (source) => javascriptProgram(source, engine), [
    send(["Payment sent"]),
    send(["Shipped, not insured", "Payment sent"]),
  ]);
});
