import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { encodeTransaction } from "../../../runtime/ledger/transaction.ts";
import { SANDBOX_LIMITS } from "../../../runtime/profile/limits.ts";
import { PRICES } from "../../../runtime/profile/prices.ts";
import { CONTRACT, jsContract } from "../../kit/code.ts";
import { outcome, TestNetwork } from "../../kit/network.ts";

const network = new TestNetwork();
afterAll(() => network.close());

/** Greed that is meant to run out gets little gas. The rest gets enough to reach the other limits. */
let scarce;
let plenty;
beforeAll(async () => {
  const { gas } = await network.run(jsContract(""));
  scarce = network.publish({ maxGas: 3 * gas + 20_000_000 });
  plenty = network.publish({ maxGas: 20 * SANDBOX_LIMITS.memoryPages * PRICES.memoryPage });
});

const RECURSE = "const down = () => 1 + down();";

const GREEDY = {
  OUT_OF_GAS: {
    "an endless loop": "for (;;);",
    "a backtracking regular expression": "/^(a+)+$/.test('a'.repeat(64) + '!')",
    "a backtracking look-ahead": "/^(?=(a|a)*b)/.test('a'.repeat(64))",
    "a quadratic search of a string": "'a'.repeat(1e5).indexOf('a'.repeat(5e4) + 'b')",
    "a search of a huge sparse array": "new Array(2 ** 32 - 1).indexOf(1)",
    "reversing an array-like of endless length": "Array.prototype.reverse.call({ length: 2 ** 53 - 1 })",
    "multiplying huge BigInts": "const big = (1n << 400000n) - 1n; for (;;) big * big;",
    "printing a huge BigInt": "String((1n << 1000000n) - 1n)",
    "sorting a large array": "new Float64Array(5e5).map((_, i) => (i * 7919) % 10007).sort()",
    "sorting with a comparison that never ends": "[2, 1].sort(() => { for (;;); })",
    "writing deep JSON": "JSON.stringify({ toJSON() { return [{ ...this }]; } })",
    "an endless iterator": "Math.max(...{ *[Symbol.iterator]() { for (;;) yield 1; } })",
    "compiling without end": "for (let i = 0; ; i++) new Function('return ' + i);",
    "making cycles for the collector": "for (;;) { const a = {}; a.self = a; }",
    "logging without end": "for (;;) console.log('x'.repeat(1000));",
    "hashing without end": "const bytes = new Uint8Array(1e5); for (;;) __indenture.sha256(bytes);",
    "catching the end of its gas": "try { for (;;); } catch {} finally { return; }",
    "retrying after each error": "for (;;) try { null.x; } catch {}",
    "a loop in a promise's executor": "new Promise(() => { for (;;); })",
    "an error whose message never comes": "throw { toString() { for (;;); } }",
  },
  OUT_OF_MEMORY: {
    "a huge string": "'x'.repeat(2 ** 29)",
    "a huge padding": "''.padEnd(2 ** 28, 'ab')",
    "a huge buffer": "new ArrayBuffer(2 ** 30)",
    "the largest buffer": "new ArrayBuffer(2 ** 31 - 1)",
    "many buffers": "const kept = []; for (;;) kept.push(new ArrayBuffer(2 ** 23));",
    "a buffer that grows": "new ArrayBuffer(1, { maxByteLength: 2 ** 30 }).resize(2 ** 30)",
    "catching the end of its memory": "try { new Uint8Array(2 ** 27); } catch {}",
    "hiding the end of its memory in a promise": "(async () => new Uint8Array(2 ** 27))()",
  },
  STACK_OVERFLOW: {
    "plain recursion": `${RECURSE} down();`,
    "recursion through a getter": "({ get x() { return this.x; } }).x",
    "recursion through a proxy": "const p = new Proxy({}, { get: (_, key) => p[key] }); p.x;",
    "a long chain of proxies": "let p = {}; for (let i = 0; i < 3e4; i++) p = new Proxy(p, {}); p.x;",
    "a long chain of bound functions":
      "let f = () => {}; for (let i = 0; i < 2e4; i++) { f = f.bind(); delete f.name; } f();",
    "recursion through toString": "const o = { toString: () => '' + o }; '' + o;",
    "recursion through a comparison": "const order = () => [2, 1].sort(order); order();",
    "recursion through generators": "function* g() { yield* g(); } g().next();",
    "recursion through async functions": "const f = async () => f(); f();",
    "recursion that calls the host": "const f = () => { console.log(1); f(); }; f();",
    "parsing deep JSON": "JSON.parse('['.repeat(1e5))",
    "recursion through toJSON": "const o = { toJSON: () => JSON.stringify(o) }; JSON.stringify(o);",
    "parsing deep source": "eval('['.repeat(1e5))",
    "parsing a deep regular expression": "new RegExp('(?:'.repeat(1e5))",
    "flattening an array that holds itself": "const a = []; a.push(a); a.flat(Infinity);",
    "catching the end of its stack": `${RECURSE} try { down(); } catch {}`,
    "retrying at the end of its stack": "const f = () => { try { f(); } finally { f(); } }; f();",
  },
};

/** What it does, its source, and a part of the message. */
const REFUSED = [
  ["reads the clock", "Date.now()", /Date\.now\(\) is not available.*time window/],
  ["makes today's date", "new Date()", /new Date\(\) is not available.*time window/],
  ["calls Date as a function", "Date(0)", /Date\(\) is not available/],
  ["finds Date through a date", "new (new Date(0).constructor)()", /new Date\(\) is not available/],
  ["extends Date", "new (class extends Date {})()", /new Date\(\) is not available/],
  ["draws a random number", "Math.random()", /Math\.random\(\) is not available.*time window/],
  ["returns false", "return false", /verify returned false/],
  ["returns true", "return true", /verify returned true/],
  ["returns null", "return null", /verify returned null/],
  ["returns zero", "return 0", /a value of type number/],
  ["returns a promise", "return Promise.resolve()", /a promise/],
  ["returns a thenable", "return { then(done) { done(); } }", /a value of type object/],
  ["throws undefined", "throw undefined", /undefined/],
  ["throws what has no text", "throw Object.create(null)", /cannot be shown as text/],
  ["throws half a surrogate pair", "throw 'a\\ud800b'", /a\ufffdb/],
  ["breaks String, and throws", "globalThis.String = null; throw 1", /cannot be shown as text/],
  ["asks for a string past the language's limit", "'x'.repeat(2 ** 31)", /RangeError/],
  ["asks for a BigInt past the engine's limit", "1n << (1n << 40n)", /RangeError/],
];

/** Each holds, so each contract accepts. */
const TRUE = {
  "1,000 nested calls fit": "(function down(n) { return n && 1 + down(n - 1); })(1000) === 1000",
  "what depends on the collector or on threads is gone":
    "!['WeakRef', 'FinalizationRegistry', 'SharedArrayBuffer', 'Atomics'].some((name) => name in globalThis)",
  "there is no timer, locale or way out":
    "!['performance', 'setTimeout', 'Intl', 'process', 'require', 'fetch', 'std', 'os'].some((name) => name in globalThis)",
  "dates are in UTC":
    "new Date(2020, 6, 1).getTime() === Date.UTC(2020, 6, 1) && new Date(0).getHours() === 0",
  "case and order know no locale": "'I'.toLocaleLowerCase('tr') === 'i' && 'a'.localeCompare('B') > 0",
  "text goes to UTF-8 and back": "new TextDecoder().decode(new TextEncoder().encode('é😀')) === 'é😀'",
  "a promise's callbacks never run": "Promise.resolve().then(() => { for (;;); })",
  "import() loads nothing": "import('node:fs') instanceof Promise",
};

/** What each leaves behind would fail the honest path, or change its gas. */
const TAMPERING = {
  "changes Object.prototype": "Object.prototype.spoiled = true",
  "changes Array.prototype": "Array.prototype.map = Array.prototype[Symbol.iterator] = null",
  "replaces a global": "globalThis.JSON = null",
  "changes its module's variables": "calls++",
  "replaces its own verify": "this.verify = () => false",
  "leaves a pending job": "Promise.resolve().then(() => calls++)",
  "leaves a grown heap": "globalThis.spoiled = new Uint8Array(2 ** 22).fill(1)",
};

const HONEST = `if (calls++ || globalThis.spoiled || JSON.stringify([...[1].map(String)]) !== '["1"]') throw "spoiled";`;

/** Runs the code between two honest transactions of the same contract, and so on the same instance. */
async function betweenHonestCalls(code, parameters = plenty) {
  const contract = jsContract(`if (tx.outputs[0].data) { ${code}; return; } ${HONEST}`, {
    top: "let calls = 0;",
  });
  const attachments = [await network.install(contract)];
  const honest = encodeTransaction(network.transaction({ attachments }));
  const before = await network.verifier.verify(honest);
  const verdict = await network.verify({ attachments, parameters, outputs: [{ data: true }] });
  expect(outcome(before)).toBe("valid");
  expect(await network.verifier.verify(honest)).toEqual(before);
  return verdict;
}

describe.each(Object.keys(GREEDY))("%s, and no trace on the next transaction", (code) => {
  test.each(Object.entries(GREEDY[code]))("%s", async (_, source) => {
    const verdict = await betweenHonestCalls(source, code === "OUT_OF_GAS" ? scarce : plenty);
    expect(outcome(verdict), verdict.message).toBe(code);
    if (code === "OUT_OF_GAS") expect(verdict.gas).toBe(network.signedParameters(scarce).parameters.maxGas);
  });
});

test.each(REFUSED)("a contract that %s refuses", async (_, source, message) => {
  expect(await betweenHonestCalls(source)).toMatchObject({
    code: "CONTRACT_REJECTED",
    message: expect.stringMatching(message),
  });
});

test.each(Object.entries(TRUE))("%s", async (_, claim) => {
  const verdict = await betweenHonestCalls(`if (!(${claim})) throw "untrue"`);
  expect(outcome(verdict), verdict.message).toBe("valid");
});

test.each(Object.entries(TAMPERING))("a contract that %s leaves no trace", async (_, source) => {
  expect(outcome(await betweenHonestCalls(source))).toBe("valid");
});

test("a huge reason is cut between characters", async () => {
  const { message } = await betweenHonestCalls("throw '😀'.repeat(1e5)");
  expect(message.isWellFormed()).toBe(true);
  expect(SANDBOX_LIMITS.rejectionMessageBytes - Buffer.byteLength(message)).toBeOneOf([0, 1, 2, 3]);
});

test.each([
  ["loops", "for (;;);", "OUT_OF_GAS"],
  ["recurses", `${RECURSE} down();`, "STACK_OVERFLOW"],
  ["throws", "throw new Error('no');", "CONTRACT_REJECTED"],
  ["awaits", "await 0;", "CONTRACT_REJECTED"],
  ["imports", "import 'node:fs';", "CONTRACT_REJECTED"],
  ["does not parse", "let let;", "CONTRACT_REJECTED"],
  ["reads a file", "try { __indenture.readFile('a.txt'); } catch {}", "CONTRACT_TRAPPED"],
])("top-level code that %s ends the same way each time", async (_, top, code) => {
  const attachments = [await network.install(jsContract("", { top }))];
  const parameters = code === "OUT_OF_GAS" ? scarce : plenty;
  const blob = encodeTransaction(network.transaction({ attachments, parameters }));
  const first = await network.verifier.verify(blob);
  expect(outcome(first), first.message).toBe(code);
  expect(await network.verifier.verify(blob)).toEqual(first);
});

test("top-level code is charged on every call", async () => {
  const secondGas = async (turns) => {
    const contract = jsContract("", { top: `for (let i = 0; i < ${turns}; i++);` });
    await network.run(contract);
    return (await network.run(contract)).gas;
  };
  expect((await secondGas(90_000)) - (await secondGas(10_000))).toBeGreaterThan(80_000 * 10);
});

test("bytecode is not taken for source", async () => {
  const run = (...bytes) => network.run({ engine: "javascript", bytes: Buffer.from(bytes) });
  expect(outcome(await run(5, 1, 0xc0, 3))).toBe("MODULE_REFUSED");
  expect((await run(5, 0, 5, 2)).message).toMatch(/SyntaxError/);
});

test("each contract gets its own copy of the transaction", async () => {
  const names = [CONTRACT, "test.Other"];
  const verify = "if (tx.outputs[0].data !== 1n) throw 'changed'; tx.outputs[0].data = 2n;";
  const attachments = [await network.install(jsContract(verify, { names }), { names })];
  const verdict = await network.verify({
    attachments,
    outputs: names.map((contract) => ({ contract, data: 1n })),
    commands: names.map((contract) => ({ contract })),
  });
  expect(outcome(verdict), verdict.message).toBe("valid");
});
