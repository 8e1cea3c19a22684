import { encodeWith } from "../../codec/cbor-writer.ts";
import { PRICES } from "../../profile/prices.ts";
import type { Value } from "../../values/value.ts";
import { writeValue } from "../../values/value-codec.ts";
import { MeterExport } from "../metering/layout.ts";
import type { Entry, Program } from "../program.ts";
import { HOST_FUNCTIONS, lowerBytes } from "./canonical-abi.ts";
import { HOST_MODULE, INITIALIZE, meterContract } from "./contract-module.ts";

/** V8 keeps the module's bytes, and machine code from both of its compilers. */
const COMPILED_BYTES_PER_BYTE = 8;

/** A few bytes declare a large table, and the idle instance holds an entry, a signature and a target for each slot. */
const BYTES_PER_TABLE_ELEMENT = 64;

/** A payment fits, so its buffer need not grow three times on the way. */
const INPUT_CAPACITY_BYTES = 2048;

const encodeInput = (value: Value): Uint8Array => encodeWith(value, writeValue, INPUT_CAPACITY_BYTES);

const verify: Entry = (instance, contract, input) => {
  const name = lowerBytes(instance, Buffer.from(contract));
  const transaction = lowerBytes(instance, input.encodedBy(encodeInput));
  instance.call("verify", ...name, ...transaction);
};

/** Throws `MODULE_REFUSED`. */
export function wasmProgram(code: Uint8Array): Program {
  const { bytes, loadGas, initialPages, tableElements } = meterContract(code);
  return {
    loadGas: loadGas + initialPages * PRICES.memoryPage,
    compiledBytes: bytes.length * COMPILED_BYTES_PER_BYTE + tableElements * BYTES_PER_TABLE_ELEMENT,
    compile: () => ({ module: new WebAssembly.Module(bytes), imports: { [HOST_MODULE]: HOST_FUNCTIONS } }),
    start(instance, host) {
      instance.withHost(host, () => {
        for (const name of [MeterExport.start, INITIALIZE]) if (instance.has(name)) instance.call(name);
      });
      return verify;
    },
  };
}
