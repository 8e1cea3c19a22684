/** Each host call, with the smallest arguments and with large ones, and JavaScript's heaviest work. */
import { generateKeyPairSync } from "node:crypto";
import { keyBytes, thresholdKey } from "../../runtime/crypto/keys.ts";
import { ed25519Signer, type Signer, signerFromKeyObject } from "../../runtime/crypto/signatures.ts";
import { HOST_MODULE } from "../../runtime/sandbox/wasm/contract-module.ts";
import { javascript } from "../workbench.ts";
import { type Burner, ENDLESS_GAS } from "./burner.ts";
import { endless } from "./instructions.ts";

const SLOT_BYTES = 2048;
const BIG = "(i32.const 131072) (i32.const 131072)";
const RESULT = "(i32.const 0)";

const ed25519 = ed25519Signer();
const p256 = signerFromKeyObject(generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey);
const rsa = signerFromKeyObject(
  generateKeyPairSync("rsa", { modulusLength: 4096, publicExponent: 2 ** 31 - 1 }).privateKey,
);
const leaves = Array.from({ length: 20 }, () => ed25519Signer().key);
const deepKey = leaves
  .slice(17)
  .reduce((inner, leaf) => thresholdKey(1, [inner, leaf]), thresholdKey(1, leaves.slice(0, 17)));

/** 2,000 small files and a large one. */
const FILES = {
  ...Object.fromEntries(
    Array.from({ length: 2000 }, (_, index) => [`folder/${(index * 7919) % 2000}.txt`, Buffer.from("a")]),
  ),
  "large.txt": Buffer.alloc(100_000, "a"),
};

function withFiles(burner: Burner): Burner {
  return {
    ...burner,
    job: async (bench, run) => ({
      ...(await burner.job(bench, run)),
      attachments: [await bench.upload(FILES)],
    }),
  };
}

/** Calls one import for ever. An argument that is bytes is placed in memory, and passed as a pointer and length. */
function call(host: string, name: string, parameters: readonly (string | Uint8Array)[], setUp = ""): Burner {
  const place = (bytes: Uint8Array, index: number): string =>
    `(data (i32.const ${(index + 1) * SLOT_BYTES}) "${Buffer.from(bytes).toString("hex").replace(/../g, "\\$&")}")`;
  const operands = parameters
    .map((each, index) =>
      typeof each === "string" ? each : `(i32.const ${(index + 1) * SLOT_BYTES}) (i32.const ${each.length})`,
    )
    .join(" ");
  const returns = host.startsWith("verify") || host.startsWith("is");
  const type = `(param ${"i32 ".repeat(operands.split("i32.const").length - 1)}) ${returns ? "(result i32)" : ""}`;
  return endless(host, name, setUp, `(call $host ${operands}) ${returns ? "drop" : ""}`, {
    imports: `(import "${HOST_MODULE}" "${host}" (func $host ${type}))`,
    fields: parameters.map((each, index) => (typeof each === "string" ? "" : place(each, index))).join(""),
  });
}

function signatureCheck(name: string, signer: Signer): Burner {
  return call("verify-signature", name, [keyBytes(signer.key), text("a"), signer.sign(text("a"))]);
}

function script(row: string, name: string, body: string, setUp = ""): Burner {
  const code = javascript(`const host = __indenture; ${setUp}; for (;;) { ${body} }`);
  return { row, name, job: async (bench) => ({ code: await bench.install(code), maxGas: ENDLESS_GAS }) };
}

function text(value: string): Uint8Array {
  return Buffer.from(value);
}

const FILL_WITH_ACCENTS =
  "(loop $fill (i32.store offset=131072 (local.get $i) (i32.const 0x61ac82e2)) (br_if $fill (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 4))) (i32.const 131072))))";

export const HOST_BURNERS: readonly Burner[] = [
  call("log", "empty", [text("")]),
  call("log", "128 KiB beyond ASCII", [BIG], FILL_WITH_ACCENTS),
  withFiles(call("read-file", "one byte", [text("folder/1.txt"), RESULT])),
  withFiles(call("read-file", "100 kB", [text("large.txt"), RESULT])),
  withFiles(call("read-attached", "one byte", ["(i32.const 1)", text("folder/1.txt"), RESULT])),
  withFiles(call("list-files", "all of 2,000", [text(""), RESULT])),
  withFiles(call("list-files", "none of 2,000", [text("folder/x"), RESULT])),
  call("list-files", "none of 2", [text("x"), RESULT]),
  call("sha256", "empty", [text(""), RESULT]),
  call("sha256", "128 KiB", [BIG, RESULT]),
  signatureCheck("Ed25519", ed25519),
  signatureCheck("P-256", p256),
  signatureCheck("RSA 4096", rsa),
  call("verify-signature", "128 KiB", [keyBytes(ed25519.key), BIG, ed25519.sign(text("a"))]),
  call("verify-signature", "no key", [text("x"), text(""), text("")]),
  call("is-fulfilled-by", "a plain key", [keyBytes(ed25519.key), "(i32.const 0) (i32.const 0)"]),
  call("is-fulfilled-by", "four levels", [keyBytes(deepKey), "(i32.const 0) (i32.const 0)"]),
  call("is-fulfilled-by", "1,000 signers that are no keys", [
    keyBytes(ed25519.key),
    "(i32.const 131072) (i32.const 1000)",
  ]),
  script("Host calls from JavaScript", "log", "host.log('')"),
  script("Host calls from JavaScript", "sha256", "host.sha256(bytes)", "const bytes = new Uint8Array(1)"),
  script(
    "Host calls from JavaScript",
    "decoding bad UTF-8",
    "decoder.decode(bytes)",
    "const decoder = new TextDecoder(), bytes = new Uint8Array(1e5).fill(0xe2)",
  ),
  script(
    "Host calls from JavaScript",
    "encoding",
    "encoder.encode(text)",
    "const encoder = new TextEncoder(), text = 'a€\\ud800'.repeat(3e4)",
  ),
  withFiles(script("Host calls from JavaScript", "listing", "host.listFiles('')")),
  script("JavaScript", "an empty loop", ""),
  script(
    "JavaScript",
    "objects and strings",
    "map.set('k' + (i++ % 5000), { i, list: [i] })",
    "let i = 0; const map = new Map()",
  ),
  script("JavaScript", "backtracking", "/(a+)+b/.test('a'.repeat(40))"),
  script("JavaScript", "BigInt division", "big / small", "const big = 7n ** 20000n, small = 3n ** 9000n"),
  script(
    "JavaScript",
    "sorting",
    "list.slice().sort((a, b) => a - b)",
    "const list = Array.from({ length: 1e4 }, (_, i) => (i * 7919) % 10007)",
  ),
];
