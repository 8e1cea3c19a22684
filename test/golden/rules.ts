/**
 * The golden file's cases outside the engines: wherever a verdict rests on zlib, OpenSSL, libsodium or RE2JS, and
 * each price that the contracts of the corpus do not pay.
 */
import { signAttachment } from "../../compiler/signing/sign.ts";
import { readZippedFiles } from "../../runtime/attachments/zipped-files.ts";
import { thresholdKey } from "../../runtime/crypto/keys.ts";
import { CONTRACT, codeZip, jsContract, wasmContract } from "../kit/code.ts";
import { alice, bob, otherNotary, state } from "../kit/network.ts";
import { craftZip } from "../runtime/attachments/craft-zip.ts";
import { MESSAGE, SIGNATURES, VECTORS } from "./signatures.ts";

const MALFORMED = "ATTACHMENT_MALFORMED";

const deflated = (hex, content = "a") =>
  craftZip([{ name: "a.txt", method: 8, content, zipped: Buffer.from(hex, "hex") }]);
const signedByJdk = Buffer.from(VECTORS.signedZip, "base64");
const changedAfterSigning = craftZip(
  readZippedFiles(signedByJdk).map(({ name, content }) => ({
    name,
    content: name === "a.txt" ? "x" : content,
  })),
);

const ZIPS = [
  ["fixed codes", "valid", deflated("4b0400")],
  ["an empty block first", "valid", deflated("000000ffff4b0400")],
  ["a byte after the last block", MALFORMED, deflated("4b040000")],
  ["no last block", MALFORMED, deflated("000100feff61")],
  ["a block of the reserved kind", MALFORMED, deflated("07")],
  ["a stored block whose lengths disagree", MALFORMED, deflated("010100000061")],
  ["a match that starts before the data", MALFORMED, deflated("030200", "\0\0\0")],
  ["more data than it claims", MALFORMED, deflated("4b4c0400")],
  ["a name in code page 437", "valid", craftZip([{ name: Buffer.from("\x82.txt", "latin1") }])],
  ["a manifest with no format", MALFORMED, craftZip([{ name: "indenture/manifest.json", content: "{}" }])],
  ["a renamed image", "ATTACHMENT_TYPE_REFUSED", craftZip([{ name: "a.txt", content: "GIF89a\0" }])],
  ["jarsigner's Ed25519, P-256 and RSA signatures", "valid", signedByJdk],
  ["a file changed after signing", "ATTACHMENT_SIGNATURE_INVALID", changedAfterSigning],
];

/** A pattern, a text, and whether it matches. The last ones are not in RE2's syntax, whatever later versions take. */
const PATTERNS = [
  ["[A-Z]{2}(?:-\\d{1,3})+", "GB-1-23", true],
  ["..", "😀é", true],
  ["[^a]\\x{1F600}", "😀😀", true],
  ["(?s)a.b", "a\nb", true],
  ["a\\b\\Wb", "aéb", true],
  ["a{,2}", "a{,2}", true],
  ["a.b", "a\nb", false],
  ["a$\\n", "a\n", false],
  ["\\w|[[:alpha:]]", "é", false],
  ["\\d", "٣", false],
  ["\\s", "\v", false],
  ["a{1001}|b", "b", false],
  ["a++", "a", false],
  ["(a)\\1", "aa", false],
  ["\\h|b", "b", false],
  ["\\u0061", "a", false],
];

const HOST_CALLS = `
  (call $read-file (i32.const 64) (i32.const 5) (i32.const 0))
  (call $read-attached (i32.const 0) (i32.const 64) (i32.const 5) (i32.const 0))
  (call $list-files (i32.const 64) (i32.const 0) (i32.const 0))
  (call $sha256 (i32.const 64) (i32.const 99) (i32.const 0))
  (drop (call $verify-signature (i32.const 64) (i32.const 32) (i32.const 64) (i32.const 5) (i32.const 64) (i32.const 64)))
  (drop (call $is-fulfilled-by (i32.const 64) (i32.const 5) (i32.const 0) (i32.const 1)))
  (call $log (i32.const 64) (i32.const 5))`;

const bytes = (buffer) => `Uint8Array.of(${[...buffer]})`;

async function signatureCase(network, [name, verifies, key, signature]) {
  const code = jsContract(
    `if (!__indenture.verifySignature("${key}", ${bytes(MESSAGE)}, ${bytes(signature)})) throw "no"`,
  );
  return [
    `signature: ${name}`,
    verifies ? "valid" : "CONTRACT_REJECTED",
    { attachments: [await network.install(code)] },
  ];
}

async function patternCase(network, [pattern, text, matches]) {
  const fields = [{ name: "text", type: { kind: "text", pattern } }];
  const declarations = { [CONTRACT]: { states: { Note: { fields } } } };
  const attachments = [await network.install(wasmContract(""), { declarations })];
  const outputs = [{ type: "Note", data: { text } }];
  return [`pattern: ${pattern}`, matches ? "valid" : "SCHEMA_VIOLATION", { attachments, outputs }];
}

async function hostCases(network) {
  const files = { "a.txt": "text" };
  const script = `const host = __indenture; host.readFile("a.txt"); host.readAttached(0, "a.txt"); host.listFiles("");
    host.isFulfilledBy("${thresholdKey(1, [alice.key, bob.key])}", ["junk", "${bob.key}"]); console.log(tx.id);`;
  const module = wasmContract(HOST_CALLS, { fields: '(data (i32.const 64) "a.txt")' });
  return [
    ["wasm: each host call", "valid", { attachments: [await network.install(module, { files })] }],
    [
      "js: the other host calls",
      "valid",
      { attachments: [await network.install(jsContract(script), { files })] },
    ],
  ];
}

async function specialCases(network) {
  const publish = async (options) =>
    network.upload(await signAttachment(await codeZip(await wasmContract(""), options), [bob]));
  const declarations = { [CONTRACT]: { predecessors: [{ contract: CONTRACT }] } };
  const [first, second] = [await publish({}), await publish({ version: 2, declarations })];
  const old = state({ constraint: { kind: "hash", attachment: first } });
  const moved = { inputs: network.given([old]), commands: [] };
  const change = {
    outputs: [{ ...old, notary: otherNotary.key }],
    special: { kind: "notaryChange", notary: otherNotary.key },
  };
  const upgrade = {
    outputs: [{ constraint: { kind: "hash", attachment: second } }],
    attachments: [first, second],
    special: { kind: "contractUpgrade", contract: CONTRACT, attachment: second },
  };
  return [
    ["a notary change", "valid", { ...moved, ...change }],
    ["a contract upgrade", "valid", { ...moved, ...upgrade }],
  ];
}

/** For each case: its name, the outcome that it must have, and its transaction's content. */
export async function ruleCases(network) {
  const code = await network.install(wasmContract(""));
  return [
    ...ZIPS.map(([name, expected, zip]) => [
      `zip: ${name}`,
      expected,
      { attachments: [code, network.upload(zip)] },
    ]),
    ...(await Promise.all(SIGNATURES.map((each) => signatureCase(network, each)))),
    ...(await Promise.all(PATTERNS.map((each) => patternCase(network, each)))),
    ...(await hostCases(network)),
    ...(await specialCases(network)),
  ];
}
