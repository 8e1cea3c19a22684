import { createHash } from "node:crypto";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { keyBytes, thresholdKey } from "../../../runtime/crypto/keys.ts";
import { Instant } from "../../../runtime/values/time.ts";
import { isTagged } from "../../../runtime/values/value.ts";
import { decodeValue } from "../../../runtime/values/value-codec.ts";
import { CONTRACT, dataZip, jsContract, wasmContract } from "../../kit/code.ts";
import { alice, bob, carol, notary, TestNetwork } from "../../kit/network.ts";
import { ledgerValue } from "../../kit/values.ts";

const network = new TestNetwork();
const either = thresholdKey(1, [alice.key, bob.key]);
const signature = Buffer.from(alice.sign(Buffer.from("pay")));
const digest = createHash("sha256").update("pay").digest();
let context;

beforeAll(async () => {
  const zips = [
    { "terms.txt": "first", "own.txt": "shadow", "d/é.txt": "" },
    { "terms.txt": "second", "d/z.txt": "" },
  ];
  const attachments = await Promise.all(zips.map(async (files) => network.upload(await dataZip(files))));
  context = { attachments, files: { "own.txt": "mine" } };
});
afterAll(() => network.close());

async function logsOf(code, content = {}) {
  const verdict = await network.run(code, { ...context, ...content });
  expect(verdict).toMatchObject({ verdict: "valid" });
  return verdict.logs.map((line) => line.slice(`${CONTRACT}: `.length));
}

describe("from WebAssembly", () => {
  const escaped = (bytes) =>
    [...Buffer.from(bytes)].map((byte) => `\\${byte.toString(16).padStart(2, "0")}`).join("");

  /** `write` gets a function that places bytes in memory and gives their pointer and length. */
  function contract(write) {
    let end = 256;
    let data = "";
    const place = (bytes) => {
      data += `(data (i32.const ${end}) "${escaped(bytes)}")`;
      end += 256;
      return `(i32.const ${end - 256}) (i32.const ${Buffer.from(bytes).length})`;
    };
    const verify = write(place);
    const show = `
      (func $text (param i32) (call $log (i32.load (local.get 0)) (i32.load offset=4 (local.get 0))))
      (func $digit (param i32) (i32.store8 (i32.const 64) (i32.add (local.get 0) (i32.const 48))) (call $log (i32.const 64) (i32.const 1)))
      (func $hex (param $at i32) (param $length i32) (local $i i32)
        (loop $next
          (i32.store8 offset=32768 (local.get $i) (i32.load8_u offset=128 (i32.and (i32.const 15) (i32.shr_u
            (i32.load8_u (i32.add (local.get $at) (i32.shr_u (local.get $i) (i32.const 1))))
            (select (i32.const 0) (i32.const 4) (i32.and (local.get $i) (i32.const 1)))))))
          (br_if $next (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 1))) (i32.shl (local.get $length) (i32.const 1)))))
        (call $log (i32.const 32768) (local.get $i)))
      (data (i32.const 128) "0123456789abcdef")`;
    return wasmContract(verify, { fields: show + data });
  }

  test("verify gets the contract's name and the transaction in CBOR", async () => {
    const code = contract(
      () =>
        "(call $log (local.get $name) (local.get $nameLength)) (call $hex (local.get $tx) (local.get $txLength))",
    );
    const [name, digits] = await logsOf(code, { data: { amount: 7n } });
    expect(name).toBe(CONTRACT);
    expect(decodeValue(Buffer.from(digits, "hex"))).toMatchObject({
      outputs: [{ contract: CONTRACT, data: { amount: 7n }, participants: [{ key: alice.key }] }],
      commands: [{ name: "Do", signers: [{ key: alice.key }] }],
      notary: { key: notary.key },
      timeWindow: null,
    });
  });

  test("read-file gives the first mention of a path and where it came from", async () => {
    const read = (place, path) =>
      `(call $read-file ${place(path)} (i32.const 0)) (call $digit (i32.load8_u (i32.const 0)))`;
    const found = "(call $text (i32.const 4)) (call $digit (i32.load (i32.const 12)))";
    const code = contract(
      (place) =>
        `${read(place, "own.txt")} ${found} ${read(place, "terms.txt")} ${found} ${read(place, "absent")}`,
    );
    expect(await logsOf(code)).toEqual(["1", "mine", "0", "1", "first", "1", "0"]);
  });

  test("read-attached reaches a file that another hides", async () => {
    const read = (place, position) =>
      `(call $read-attached (i32.const ${position}) ${place("terms.txt")} (i32.const 0)) (call $digit (i32.load8_u (i32.const 0)))`;
    const code = contract(
      (place) => `${read(place, 2)} (call $text (i32.const 4)) ${read(place, 0)} ${read(place, -1)}`,
    );
    expect(await logsOf(code)).toEqual(["1", "second", "0", "0"]);
  });

  test("list-files sorts by bytes", async () => {
    const code = contract(
      (place) => `(call $list-files ${place("d/")} (i32.const 0)) (call $digit (i32.load (i32.const 4)))
        (call $text (i32.load (i32.const 0))) (call $text (i32.add (i32.load (i32.const 0)) (i32.const 8)))`,
    );
    expect(await logsOf(code)).toEqual(["2", "d/z.txt", "d/é.txt"]);
  });

  test("sha256 and verify-signature agree with the host's own", async () => {
    const check = (place, key, message) =>
      `(call $digit (call $verify-signature ${place(key)} ${place(message)} ${place(signature)}))`;
    const code = contract(
      (
        place,
      ) => `(call $sha256 ${place("pay")} (i32.const 0)) (call $hex (i32.load (i32.const 0)) (i32.load (i32.const 4)))
        ${check(place, keyBytes(alice.key), "pay")} ${check(place, keyBytes(alice.key), "pax")} ${check(place, "no key", "pay")}`,
    );
    expect(await logsOf(code)).toEqual([digest.toString("hex"), "1", "0", "0"]);
  });

  test("is-fulfilled-by weighs a threshold key", async () => {
    const check = (place, signer) => `${place(keyBytes(signer))} (local.set 0) (local.set 1)
      (i32.store (i32.const 0) (local.get 1)) (i32.store (i32.const 4) (local.get 0))
      (call $digit (call $is-fulfilled-by ${place(keyBytes(either))} (i32.const 0) (i32.const 1)))`;
    expect(await logsOf(contract((place) => check(place, bob.key) + check(place, carol.key)))).toEqual([
      "1",
      "0",
    ]);
  });

  test("text keeps its byte-order mark and its zero bytes, and may be empty at the very end of memory", async () => {
    const code = contract(
      (place) => `(call $log ${place("\ufeff\0a")}) (call $log (i32.const 65536) (i32.const 0))`,
    );
    expect(await logsOf(code)).toEqual(["\ufeff\0a", ""]);
  });

  test("reject ends the call with the contract's reason", async () => {
    const verdict = await network.run(
      contract((place) => `(call $reject ${place("not today")}) (call $digit (i32.const 1))`),
    );
    expect(verdict).toMatchObject({
      code: "CONTRACT_REJECTED",
      message: `${CONTRACT} refused: not today`,
      logs: [],
    });
  });
});

describe("from JavaScript", () => {
  const top =
    "const host = __indenture; const text = (bytes) => new TextDecoder().decode(bytes); const utf8 = (text) => new TextEncoder().encode(text);";
  const evaluate = async (expression, content) =>
    JSON.parse((await logsOf(jsContract(`host.log(JSON.stringify(${expression}))`, { top }), content))[0]);

  test("files are read as they are from WebAssembly", async () => {
    expect(
      await evaluate(`[text(host.readFile("own.txt").bytes), host.readFile("terms.txt").attachment, host.readFile("own.txt\\0") ?? "none",
        text(host.readAttached(2, "terms.txt")), host.readAttached(1.5, "terms.txt") ?? "none", host.listFiles("d/")]`),
    ).toEqual(["mine", 1, "none", "second", "none", ["d/z.txt", "d/é.txt"]]);
  });

  test("hashes, signatures and threshold keys work on keys as text", async () => {
    const signed = `utf8("pay"), new Uint8Array([${[...signature]}])`;
    expect(
      await evaluate(`[[...host.sha256(utf8("repay").subarray(2))], host.verifySignature("${alice.key}", ${signed}),
        host.verifySignature("${bob.key}", ${signed}), host.isFulfilledBy("${either}", ["junk", "${bob.key}"]), host.isFulfilledBy("${either}", [])]`),
    ).toEqual([[...digest], true, false, true, false]);
  });

  test("text reaches the host whole: past a zero, and when the engine holds it in pieces", async () => {
    const script = String.raw`const long = "a".repeat(9000); host.log("a\0b\ud800"); host.log(utf8(long + "é" + long).length)`;
    expect(await logsOf(jsContract(script, { top }))).toEqual(["a\0b\ufffd", "18002"]);
  });

  test("a key of the data is an own property, even where it is an index or __proto__", async () => {
    const entries = [
      ["1", "a"],
      ["", "b"],
      ["a\0b", "c"],
      ["__proto__", "d"],
      ["4294967295", "e"],
    ];
    const data = Object.fromEntries(entries);
    expect(await evaluate("Object.entries(tx.outputs[0].data)", { data })).toEqual(entries);
  });

  test("the transaction has the documented shape", async () => {
    const inputs = network.given([{ data: "in" }]);
    const timeWindow = { from: null, until: Instant.parse("2030-01-01T00:00:00Z") };
    const state = { contract: CONTRACT, type: "", encumbrance: null, participants: [alice.key] };
    expect(
      await evaluate("{ ...tx, attachments: tx.attachments.map(({ id }) => id).slice(1) }", {
        inputs,
        timeWindow,
      }),
    ).toEqual({
      id: expect.stringMatching(/^[0-9a-f]{64}$/),
      inputs: [{ ...state, ref: inputs[0], data: "in" }],
      references: [],
      outputs: [{ ...state, data: null }],
      commands: [{ contract: CONTRACT, name: "Do", data: null, signers: [alice.key] }],
      attachments: context.attachments,
      notary: notary.key,
      timeWindow: { from: null, until: "2030-01-01T00:00:00.000Z" },
    });
  });

  test("every ledger value arrives intact", async () => {
    const flatten = (value) => {
      if (typeof value === "bigint") return `bigint ${value}`;
      if (value instanceof Uint8Array) return `bytes ${[...value]}`;
      if (typeof value !== "object" || value === null) return value;
      if (Array.isArray(value)) return value.map(flatten);
      return isTagged(value)
        ? `${value}`
        : {
            entries: Object.keys(value)
              .sort()
              .map((key) => [key, flatten(value[key])]),
          };
    };
    const source = `const isTagged = () => false; const flatten = ${flatten.toString().replace(/\(0,\s*\w+\.isTagged\)|\w+\.isTagged/, "isTagged")};`;
    const code = jsContract(
      "if (JSON.stringify(flatten(tx.outputs[0].data)) !== tx.commands[0].data) throw new Error('differs')",
      { top: source },
    );
    const data = fc.sample(ledgerValue, { seed: 3, numRuns: 300 });
    expect(
      await network.run(code, { data, commands: [{ data: JSON.stringify(flatten(data)) }] }),
    ).toMatchObject({ verdict: "valid" });
  });

  test.each([
    ["throw new Error('too low')", /refused: too low$/],
    ["throw 'plain text'", /refused: plain text$/],
    ["tx.missing.field", /refused: TypeError/],
    ["return false", /returned false/],
    ["return true", /returned true/],
    ["return Promise.resolve()", /returned a promise/],
    ["try { __indenture.reject('final') } catch {}", /refused: final$/],
    ["Date.now()", /Date\.now\(\).*time window/],
    ["new Date()", /new Date\(\).*time window/],
    ["new (new Date(0).constructor)()", /new Date\(\)/],
    ["Math.random()", /Math\.random\(\).*time window/],
  ])("%s is a refusal", async (body, message) => {
    expect(await network.run(jsContract(body))).toMatchObject({
      code: "CONTRACT_REJECTED",
      message: expect.stringMatching(message),
    });
  });

  test("dates from values are in UTC, and what depends on the collector is gone", async () => {
    expect(
      await evaluate(
        "[new Date(2030, 0, 1).toISOString(), typeof WeakRef, typeof FinalizationRegistry, typeof SharedArrayBuffer]",
      ),
    ).toEqual(["2030-01-01T00:00:00.000Z", "undefined", "undefined", "undefined"]);
  });

  test("one contract's changes to the transaction are not seen by the next", async () => {
    const names = ["a.A", "b.B"];
    const id = await network.install(
      jsContract("console.log(tx.outputs.length); tx.outputs.pop()", { names }),
      { names },
    );
    const verdict = await network.verify(
      { attachments: [id], outputs: names.map((contract) => ({ contract })) },
      { logs: true },
    );
    expect(verdict.logs).toEqual(["a.A: 2", "b.B: 2"]);
  });

  test("logging costs the same whether or not anyone listens", async () => {
    const content = { attachments: [await network.install(jsContract("console.log(tx.outputs)"))] };
    expect((await network.verify(content, { logs: true })).gas).toBe((await network.verify(content)).gas);
  });
});
