/** What is paid for before a contract's first instruction. No cache helps, except where the name says so. */
import { randomBytes } from "node:crypto";
import { CODE_PATHS, MANIFEST_PATH } from "../../runtime/attachments/manifest.ts";
import { thresholdKey } from "../../runtime/crypto/keys.ts";
import { ed25519Signer } from "../../runtime/crypto/signatures.ts";
import { Decimal } from "../../runtime/values/decimal.ts";
import { Instant } from "../../runtime/values/time.ts";
import { KeyValue, type Value } from "../../runtime/values/value.ts";
import { javascript, type WasmParts, wasm } from "../workbench.ts";
import { type Burner, times } from "./burner.ts";

const AMPLE_GAS = 100_000_000_000;

function module(name: string, verify: string, parts: WasmParts = {}): Burner {
  return {
    row: "Loading WebAssembly",
    name,
    uncached: true,
    job: async (bench, run) => ({
      code: await bench.install(await wasm(`${verify} (drop (i32.const ${run}))`, parts)),
      maxGas: AMPLE_GAS,
    }),
  };
}

/** The engine compiles a function when it is first called, so each is. */
function functions(name: string, count: number, body: string): Burner {
  return module(
    name,
    times(count, (index) => `call $f${index}`),
    { fields: times(count, (index) => `(func $f${index} ${body})`) },
  );
}

function source(name: string, topLevel: string): Burner {
  return {
    row: "Loading JavaScript",
    name,
    uncached: true,
    job: async (bench, run) => ({
      code: await bench.install(javascript(`${run}`, topLevel)),
      maxGas: AMPLE_GAS,
    }),
  };
}

function data(name: string, count: number, item: (index: number) => Value): Burner[] {
  const value = Array.from({ length: count }, (_, index) => item(index));
  return [wasm("", { pages: 64 }), javascript("")].map((code, index) => ({
    row: "Decoding a transaction",
    name: `${name}, for ${index === 0 ? "WebAssembly" : "JavaScript"}`,
    job: async (bench) => ({ code: await bench.install(await code), data: value, maxGas: AMPLE_GAS }),
  }));
}

function attachment(name: string, files: () => Record<string, Uint8Array>, signerCount = 0): Burner {
  const signers = Array.from({ length: signerCount }, () => ed25519Signer());
  return {
    row: "Opening an attachment",
    name,
    uncached: true,
    job: async (bench, run) => ({
      code: await bench.install(await wasm("")),
      attachments: [await bench.upload({ ...files(), "run.txt": Buffer.from(`${run}`) }, signers)],
      maxGas: AMPLE_GAS,
    }),
  };
}

const smallFiles = (count: number): Record<string, Uint8Array> =>
  Object.fromEntries(
    Array.from({ length: count }, (_, index) => [`${index}.txt`, Buffer.from("aaaaaaaaaaaa")]),
  );
/** As many fields as a manifest can hold, each as short as it can be written. */
function denseManifest(): Uint8Array {
  const fields = Array.from({ length: 256 }, (_, index) => ({
    name: `f${index}`,
    type: { kind: "date", min: "2030-01-31" },
  }));
  const states = Object.fromEntries(Array.from({ length: 64 }, (_, index) => [`S${index}`, { fields }]));
  return manifestOf({ "bench.Other": { states } });
}

function manifestOfEmptyStates(): Uint8Array {
  const states = Object.fromEntries(
    Array.from({ length: 256 }, (_, index) => [`S${index.toString(36)}`, {}]),
  );
  return manifestOf(Object.fromEntries(Array.from({ length: 256 }, (_, index) => [`c${index}`, { states }])));
}

function manifestOf(contracts: object): Uint8Array {
  return Buffer.from(
    JSON.stringify({ format: 1, name: "dense", version: 1, engine: "javascript", contracts }),
  );
}

const signatureOf = (index: number): string =>
  `(param ${[...index.toString(2)].map((bit) => (bit === "1" ? "i64" : "f32")).join(" ")})`;
const committee = new KeyValue(
  thresholdKey(
    1,
    Array.from({ length: 20 }, () => ed25519Signer().key),
  ),
);

export const LOADING_BURNERS: readonly Burner[] = [
  module("the smallest", ""),
  functions("arithmetic", 20, `(local i64) (local.get 0) ${"i64.popcnt ".repeat(20_000)} drop`),
  functions(
    "conversions that trap",
    20,
    `(local i64) (local.get 0) ${"f64.convert_i64_u i64.trunc_f64_u ".repeat(5000)} drop`,
  ),
  functions("branches", 20, `(local i32) ${"(if (local.get 0) (then nop))".repeat(3000)}`),
  functions(
    "branches among many locals",
    3,
    `(local i32 ${"i64 ".repeat(2000)}) ${"(block (br_if 0 (local.get 0)) nop)".repeat(700)}`,
  ),
  functions("loops", 20, `(local i32) ${"(loop (br_if 0 (local.get 0)))".repeat(3000)}`),
  functions("empty functions", 10_000, ""),
  module("exports of many types", "", {
    fields: times(1000, (index) => `(func (export "e${index}") ${signatureOf(index)})`),
  }),
  module("types", "", { fields: times(4000, (index) => `(type (func ${signatureOf(index)}))`) }),
  module("a full table", "", { fields: `(func $f) (table funcref (elem ${"$f ".repeat(60_000)}))` }),
  module("64 MiB of memory", "", { pages: 1024 }),
  module("64 MiB, written at the start", "", {
    pages: 1024,
    fields: "(func $start (memory.fill (i32.const 0) (i32.const 1) (i32.const 67108864))) (start $start)",
  }),
  {
    ...module("a new instance of 64 MiB each call, cached", "(drop (memory.grow (i32.const 1)))", {
      pages: 1023,
    }),
    uncached: false,
  },
  source("the smallest", ""),
  source(
    "many functions",
    times(5000, (index) => `function f${index}(a) { return a + ${index}; }`),
  ),
  source("one comment", `/* ${"é".repeat(500_000)} */`),
  ...data("empty maps", 200_000, () => ({})),
  ...data("distinct keys", 100, (outer) =>
    Object.fromEntries(Array.from({ length: 1000 }, (_, index) => [`${outer}é${index}`, null])),
  ),
  ...data("wide integers", 50_000, () => 2n ** 255n),
  ...data("decimals and instants", 50_000, (index) =>
    index % 2 === 0 ? new Decimal(1n, 76) : new Instant(index),
  ),
  ...data("threshold keys", 2000, () => committee),
  attachment("zeros", () => ({ "a.txt": Buffer.alloc(8_000_000, "a") })),
  attachment("random text", () => ({ "a.txt": Buffer.from(randomBytes(1_000_000).toString("hex")) })),
  attachment("many entries", () => smallFiles(2000)),
  attachment("a dense manifest", () => ({
    [MANIFEST_PATH]: denseManifest(),
    [CODE_PATHS.javascript]: Buffer.from("0"),
  })),
  attachment("a manifest of empty states", () => ({
    [MANIFEST_PATH]: manifestOfEmptyStates(),
    [CODE_PATHS.javascript]: Buffer.from("0"),
  })),
  attachment("20 signers", () => smallFiles(1), 20),
  attachment("many signed entries", () => smallFiles(500), 4),
];
