import { sha256 } from "../../../../runtime/crypto/hash.ts";
import { GasMeter } from "../../../../runtime/profile/gas-meter.ts";
import { KIB } from "../../../../runtime/profile/limits.ts";
import { Host } from "../../../../runtime/sandbox/host.ts";
import { Instance } from "../../../../runtime/sandbox/instance.ts";
import { Context } from "../../../../runtime/sandbox/javascript/context.ts";
import { type JavascriptEngine, javascriptEngine } from "../../../../runtime/sandbox/javascript/engine.ts";
import type { Comparison, Operand } from "../../model.ts";

/** The operators whose operands a traced run records. */
export const COMPARING_OPERATORS: readonly string[] = ["===", "!==", "==", "!=", "<", "<=", ">", ">="];

/** For one run. A loop soon fills its allowance, and from then on costs little. */
const TRACE_LIMITS = {
  triesPerPlace: 24,
  itemsPerSearch: 8,
  operandLength: 512,
  sizeBytes: 64 * KIB,
} as const;

/** By this the host finds the shared buffer in the guest's memory. */
const MARKER = Buffer.from(sha256(Buffer.from("coverage")), "hex");

/** Offsets in the shared buffer. The trace follows the counters. */
const At = { isTracing: MARKER.length, traceLength: MARKER.length + 4, hits: MARKER.length + 8 } as const;

/** The globals that instrumented code uses. */
export interface GuestNames {
  readonly hits: string;
  /** Holds a value between its evaluation and its use, while nothing else runs. */
  readonly held: string;
  readonly tracer: string;
}

/** Names that all begin with a prefix which the contract does not use. */
export function guestNames(prefix: string): GuestNames {
  return { hits: `${prefix}h`, held: `${prefix}v`, tracer: `${prefix}t` };
}

/**
 * A buffer in the guest that instrumented code writes to. The host reads it straight from the instance's memory,
 * so it does not matter how a run ended.
 */
export class Recorder {
  /** Has the buffer and the globals in place. */
  readonly engine: JavascriptEngine;
  readonly #address: number;
  readonly #siteCount: number;

  constructor(names: GuestNames, siteCount: number, placeCount: number) {
    const plain = javascriptEngine();
    const instance = new Instance(plain.compiled);
    instance.restore(plain.snapshot);
    instance.withHost(new Host(new GasMeter(Number.MAX_SAFE_INTEGER), null), () => {
      const context = new Context(instance, plain.context);
      const script = Buffer.from(guestScript(names, siteCount, placeCount));
      if (context.isException(context.evaluate(script, "indenture", "script")))
        throw new Error("The coverage recorder failed to start.");
    });
    this.engine = { ...plain, snapshot: instance.snapshot() };
    this.#address = instance.memory.indexOf(MARKER);
    this.#siteCount = siteCount;
  }

  /** Valid until the guest next runs. It includes the top-level code, so that every run reports alike. */
  hits({ memory }: Instance): Uint32Array {
    return new Uint32Array(memory.buffer, this.#address + At.hits, this.#siteCount);
  }

  /** Lasts until the instance is restored. */
  startTracing({ memory }: Instance): void {
    memory.writeUInt32LE(1, this.#address + At.isTracing);
  }

  comparisons({ memory }: Instance): Comparison[] {
    const start = this.#address + At.hits + this.#siteCount * 4;
    const length = memory.readUInt32LE(this.#address + At.traceLength);
    const lines = memory.toString("utf8", start, start + length).split("\n");
    return lines.slice(0, -1).map((line) => {
      const [left = "", right = ""] = line.split("\t");
      return [operandOf(left), operandOf(right)];
    });
  }
}

function operandOf(written: string): Operand {
  return written.startsWith('"') ? String(JSON.parse(written)) : BigInt(written);
}

function guestScript({ hits, held, tracer }: GuestNames, siteCount: number, placeCount: number): string {
  const traceStart = At.hits + siteCount * 4;
  const sizeBytes = traceStart + (placeCount > 0 ? TRACE_LIMITS.sizeBytes : 0);
  return `"use strict";
    let ${held};
    const ${hits} = new Uint32Array(new ArrayBuffer(${sizeBytes}), ${At.hits}, ${siteCount});
    new Uint8Array(${hits}.buffer).set([${MARKER.join()}]);
    ${placeCount > 0 ? `const ${tracer} = (${TRACER})(${hits}.buffer, ${traceStart}, ${placeCount});` : ""}`;
}

/** Runs in the guest. Of objects it shows only the SDK's dates and decimals: any other's methods might have effects. */
const TRACER = `(buffer, traceStart, placeCount) => {
  const state = new Uint32Array(buffer, ${At.isTracing}, 2);
  const trace = new Uint8Array(buffer, traceStart);
  const left = new Uint8Array(placeCount).fill(${TRACE_LIMITS.triesPerPlace});
  const seen = new Set();
  const encoder = new TextEncoder();
  const { apply, getPrototypeOf } = Reflect;
  const { stringify } = JSON;

  const show = (value) => {
    if (typeof value === "bigint" || Number.isSafeInteger(value)) return String(value);
    if (typeof value === "string") return value.length > ${TRACE_LIMITS.operandLength} ? undefined : stringify(value);
    if (typeof value !== "object" || value === null) return undefined;
    const kind = getPrototypeOf(value)?.constructor?.name;
    return /^_?(?:Decimal|LocalDate|Instant|Duration)\\d*$/.test(kind) ? show(String(value)) : undefined;
  };
  const note = (place, first, second) => {
    if (first === second || left[place] === 0 || state[0] === 0) return;
    left[place]--;
    state[0] = 0;
    try {
      const a = show(first), b = show(second), line = a + "\\t" + b + "\\n";
      if (a === undefined || b === undefined || a === b || seen.has(line)) return;
      seen.add(line);
      const bytes = encoder.encode(line);
      if (state[1] + bytes.length > trace.length) return;
      trace.set(bytes, state[1]);
      state[1] += bytes.length;
    } catch {
    } finally {
      state[0] = 1;
    }
  };
  const noteSearch = (place, within, sought) => {
    if (left[place] === 0) return;
    const isCollection = Array.isArray(within) || within instanceof Set;
    let count = 0;
    for (const item of within instanceof Map ? within.keys() : isCollection ? within : [within]) {
      if (count++ === ${TRACE_LIMITS.itemsPerSearch}) break;
      note(place, item, sought);
    }
  };

  let subject;
  return {
    ${COMPARING_OPERATORS.map((each) => `"${each}": (place, a, b) => (note(place, a, b), a ${each} b),`).join("")}
    subject: (value) => (subject = value),
    label: (place, value) => (note(place, subject, value), value),
    receiver(place, name, target) {
      if (target === undefined || target === null) return target;
      const method = target[name];
      const traced = (...parameters) => {
        const result = apply(method, target, parameters);
        if (parameters.length > 1 && /^(?:compare|equals)$/.test(name)) note(place, parameters[0], parameters[1]);
        else noteSearch(place, target, parameters[0]);
        return result;
      };
      return { [name]: typeof method === "function" ? traced : method };
    },
  };
}`;
