import type { Value } from "../values/value.ts";
import type { Host } from "./host.ts";
import type { CompiledModule, Instance } from "./instance.ts";

/** The transaction as contracts see it. Each engine's encoding is made once, and each contract gets a copy. */
export class ContractInput {
  readonly #value: Value;
  readonly #encodings = new Map<(value: Value) => Uint8Array, Uint8Array>();

  constructor(value: Value) {
    this.#value = value;
  }

  encodedBy(encode: (value: Value) => Uint8Array): Uint8Array {
    const encoded = this.#encodings.get(encode) ?? encode(this.#value);
    this.#encodings.set(encode, encoded);
    return encoded;
  }
}

/** Runs one contract on a started instance. Returning accepts the transaction. */
export type Entry = (instance: Instance, contract: string, input: ContractInput) => void;

/** An attachment's code, checked and metered. It is all that differs between WebAssembly and JavaScript. */
export interface Program {
  /** The price of compiling it and of its first pages of memory. */
  readonly loadGas: number;
  /** An estimate of what its compiled form takes, for the cache. */
  readonly compiledBytes: number;
  compile(): CompiledModule;
  /** Takes a new instance to the state that every call starts from. */
  start(instance: Instance, host: Host): Entry;
}
