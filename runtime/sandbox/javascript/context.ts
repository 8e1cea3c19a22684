import { PRICES } from "../../profile/prices.ts";
import { QUICKJS } from "../../profile/quickjs.ts";
import type { Instance } from "../instance.ts";

const { exports: api } = QUICKJS;

/** A value takes 8 bytes, and the upper four are its tag. */
const Tag = { boolean: 1, exception: 6 };
const EVAL_AS = { script: 0, module: 1 };

/** QuickJS's C interface, on one instance. Every value is a pointer into its memory, and every call is metered. */
export class Context {
  readonly #instance: Instance;
  readonly #pointer: number;

  constructor(instance: Instance, pointer: number) {
    this.#instance = instance;
    this.#pointer = pointer;
  }

  /** Gives a script's completion value, a module's namespace, or the exception marker. */
  evaluate(source: Uint8Array, fileName: string, kind: keyof typeof EVAL_AS): number {
    const code = this.#copyIn(source);
    const result = this.#call(
      api.eval,
      code,
      source.length,
      this.#copyIn(Buffer.from(fileName)),
      0,
      EVAL_AS[kind],
    );
    this.#instance.call(api.free, code);
    return result;
  }

  /** Gives the result, or the exception marker. */
  callFunction(callee: number, parameters: readonly number[]): number {
    const pointers = Buffer.alloc(parameters.length * 4);
    for (const [index, parameter] of parameters.entries()) pointers.writeUInt32LE(parameter, index * 4);
    const receiver = this.#instance.call(api.undefined);
    return this.#call(api.call, callee, receiver, parameters.length, this.#copyIn(pointers));
  }

  /** A function that calls the host's `callFunction` import. */
  newHostFunction(): number {
    return this.#call(api.newFunction, this.#copyIn(Buffer.from("native")), 1, 0, 1);
  }

  newString(ascii: string): number {
    return this.#call(api.newString, this.#copyIn(Buffer.from(ascii)));
  }

  deserialize(bytes: Uint8Array): number {
    const buffer = this.#call(api.newArrayBuffer, this.#copyIn(bytes), bytes.length);
    const value = this.#call(api.deserialize, buffer);
    this.#call(api.freeValue, buffer);
    return value;
  }

  /** Empty where the value cannot be serialised. */
  serialize(value: number): Buffer {
    const instance = this.#instance;
    const buffer = this.#call(api.serialize, value);
    if (this.isException(buffer)) return Buffer.alloc(0);
    const length = this.#call(api.arrayBufferLength, buffer);
    const copy = this.#call(api.copyArrayBuffer, buffer);
    instance.host.gas.charge(length * PRICES.host.byte);
    const bytes = Buffer.from(instance.bytesAt(copy, length));
    instance.call(api.free, copy);
    this.#call(api.freeValue, buffer);
    return bytes;
  }

  isException(value: number): boolean {
    return this.#instance.bytesAt(value, 8).readInt32LE(4) === Tag.exception;
  }

  isTrue(value: number): boolean {
    const bytes = this.#instance.bytesAt(value, 8);
    return bytes.readInt32LE(4) === Tag.boolean && bytes.readInt32LE(0) === 1;
  }

  /** What was thrown, given the exception marker. */
  thrown(marker: number): number {
    return this.#call(api.resolveException, marker);
  }

  #call(exportName: string, ...parameters: number[]): number {
    return this.#instance.call(exportName, this.#pointer, ...parameters);
  }

  /** Allocates a copy, with the zero byte that C strings end in. */
  #copyIn(bytes: Uint8Array): number {
    const instance = this.#instance;
    instance.host.gas.charge(bytes.length * PRICES.host.byte);
    const pointer = instance.call(api.malloc, bytes.length + 1);
    const target = instance.bytesAt(pointer, bytes.length + 1);
    target.set(bytes);
    target[bytes.length] = 0;
    return pointer;
  }
}
