import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { scratchFolders } from "../../kit/scratch.ts";
import { startProbes } from "./probes.ts";

const little = (text) => Buffer.from(text, "utf16le");
const big = (text) => little(text).swap16();
const legacy = (text) => Buffer.from(text, "latin1");
const refused = (text) =>
  expect.stringMatching(new RegExp(`^refused: .*${text.replace(/[\\[\]|]/g, "\\$&")}`));
const TABLE = "[{a=x|b=1} {a=y|b=2}]";
const AB = { columns: ["a", "b"] };
const UNKNOWN = refused("does not look like Windows-1252");
const NOT_HEADER = refused("this may not be the header");
const BAD_STRING = refused("line 1: a string is not closed");

const TEXT = [
  ["UTF-8 with a mark", "\ufeffé😀", "é😀"],
  ["UTF-16 with a mark", little("\ufeffé😀"), "é😀"],
  ["big-endian UTF-16 with a mark", big("\ufeffé😀"), "é😀"],
  ["UTF-16 without a mark", little("café 一"), "café 一", { encoding: "utf-16le" }],
  ["big-endian UTF-16 without a mark", big("cafés 一"), "cafés 一"],
  ["Windows-1252", legacy("caf\xe9 \x80 \x93x\x94 c\x9cur"), "café € “x” cœur"],
  ["Windows-1252 that is also UTF-8", "é", "Ã©", { encoding: "windows-1252" }],
  ["a mark against the option", "\ufeffé", "é", { encoding: "windows-1252" }],
  ["Windows-1252 where UTF-8 is demanded", legacy("\xe9"), refused("not utf-8 text"), { encoding: "utf-8" }],
  ["Cyrillic in a code page", legacy("\xcc\xee\xf1\xea\xe2\xe0"), UNKNOWN],
  ["the Macintosh code page", legacy("caf\x8e"), UNKNOWN],
  ["UTF-8 mixed with a code page", legacy("caf\xc3\xa9 caf\xe9"), UNKNOWN],
  ["Chinese in a code page", legacy("\xb0\xe7\xba\xe4"), UNKNOWN],
  ["Japanese in a code page", legacy("\x83V\x83F"), UNKNOWN],
  ["a stray NUL, which is no sign of UTF-16", "a,b\nx,y\0", UNKNOWN],
  ["a gap in Windows-1252", legacy("\x81"), UNKNOWN],
];

const CSV = [
  ["semicolons and CRLF", "a;b\r\nx;1\r\ny;2\r\n", TABLE],
  ["tabs in UTF-16", little("a\tb\r\nx\t1\r\ny\t2"), TABLE],
  ["bars and CR", "a|b\rx|1\ry|2\r", TABLE],
  ["a sep= line", "sep=:\na:b\nx:1\ny:2", TABLE],
  ["blank rows and empty columns", '\n,,,\n,a,b,\n,x,1,\n \n"",,,\n,y,2,,', TABLE],
  ["padding", ' a , b\n"x" ,\t1\xa0\n y, "2"', TABLE],
  ["a title", "Prices\na,b\nx,1\ny,2", TABLE],
  ["a padded title of several lines", "Prices, net;\nMarch;\n;\na;b\nx;1\ny;2", TABLE],
  ["a title of two cells", "Made,today\n\na,b,c\nx,1,", "[{a=x|b=1|c=}]"],
  ["quotes", 'a,b\n" x,""y""","p\r\nq"\n5" disk,""', '[{a= x,"y"|b=p\nq} {a=5" disk|b=}]'],
  ["decimal commas", "a;b\nx;1,5\ny;2,5", "[{a=x|b=1,5} {a=y|b=2,5}]"],
  ["one column", 'a\nx\n\n"y, z"', "[{a=x} {a=y, z}]"],
  ["one padded column", "a;;\nx;;", "[{a=x}]"],
  ["headings that objects inherit", "__proto__,constructor\nx,y", "[{__proto__=x|constructor=y}]"],
  ["a header alone", "a,b\n", "[]"],
  ["nothing", "\n", refused("f is empty")],
  ["a short row", "a,b\n\n1\n", refused("row 3: its width is 1, but that of the header in row 1 is 2")],
  ["a long row", "a,b,\nx,1,5", refused("row 2: its width is 3")],
  ["an open quote", 'a,b\n1,"2\n', refused("row 2: a quote is misplaced or never closed")],
  ["an open quote in the header", 'a,"b\nx,y', refused("row 1: a quote is misplaced")],
  ["text after a quote", 'a,b\n"1"x,2\n', refused("row 2: a quote is misplaced")],
  ["a repeated heading", "a,a\n1,2\n", refused('row 1: two columns are named "a"')],
  ["a repeated header", "a,b\nx,1\na,b", refused("row 3: it repeats the header")],
  ["a missing column", "a,c\nx,1", refused('has no header with "a" and "b"'), AB],
  ["a separator that cannot be one", "a", refused("must be one character"), { separator: '"' }],
  ["a bad row that suits another separator", "a;b\nx,y;1;2\nz,w;3", NOT_HEADER],
  ["no header", "2030-01-01,New Year\n2030-12-25,Christmas", refused('"2030-01-01" looks like a value')],
];

/** Each is refused as it stands, and read once an option settles it. */
const AMBIGUOUS = [
  ["two separators", "a;b,c\nx;1,5", 'separated by "," or by ";"', { separator: ";" }, "[{a=x|b,c=1,5}]"],
  ["a title as wide as the table", "Prices, net\n\na,b\nx,1\ny,2", "like a title", AB, TABLE],
  ["a title above one column", "Prices\n\na\nx", "like a title", { columns: ["a"] }, "[{a=x}]"],
  ["a comment above one column", "# Made today\na\nx", "like a comment", { columns: ["a"] }, "[{a=x}]"],
  ["commas in one column", "a\nx, y\nz, w", "a row above it", { columns: ["a"] }, "[{a=x, y} {a=z, w}]"],
  ["decimals in one column", "a\n1,5\n2,5", "like a value", { separator: ";" }, "[{a=1,5} {a=2,5}]"],
  ["a column without a heading", ",a,b\n0,x,1\n1,y,2", "column 1 has a value but no heading", AB, TABLE],
];

const JSON_FILES = [
  [
    "every kind",
    ' {"a":[null,true,false,{},[]],\r\n"__proto__":"x"} ',
    "{__proto__=x|a=[null true false {} []]}",
  ],
  ["exact numbers", "[9007199254740993,-0,0.10,-1E+400]", "[9007199254740993n 0n 0.10 -1E+400]"],
  ["escapes", String.raw`["\u00E9\ud83d\ude00\"\/\n","\\"]`, '[é😀"/\n \\]'],
  ["UTF-16", little('["é"]'), "[é]"],
  ["the greatest depth", `${"[".repeat(64)}${"]".repeat(64)}`, `${"[".repeat(64)}${"]".repeat(64)}`],
  ["one level more", "[".repeat(65), refused("deeper than 64 levels")],
  ["the longest number", "9".repeat(128), `${"9".repeat(128)}n`],
  ["one digit more", "9".repeat(129), refused("more than 128 characters")],
  ["a repeated name", '{"a":1,\r\n\r"\\u0061":2}', refused('line 3: the name "a" appears twice')],
  ["a trailing comma", "[1,\n]", refused("line 2: expected a value")],
  ["a leading zero", "[01]", refused('expected "," or "]"')],
  ["a bare point", '{"a":1.}', refused('expected "," or "}"')],
  ["a bare name", "{a:1}", refused("expected a name in double quotes")],
  ["no colon", '{"a" 1}', refused('expected ":"')],
  ["two values", "1 2", refused("expected the end of the file")],
  ["nothing", "", refused("expected a value")],
  ["half a surrogate pair", '"\\ud83d"', BAD_STRING],
  ["a short escape", '"\\u12"', BAD_STRING],
  ["a tab in a string", '"a\tb"', BAD_STRING],
  ["an open string", '"a\\"', BAD_STRING],
];

const path = join(scratchFolders()({}), "f");
let probes: Awaited<ReturnType<typeof startProbes>>;
beforeAll(async () => {
  probes = await startProbes();
}, 120_000);
afterAll(() => probes.close());

function run(library, name, content, options = {}) {
  writeFileSync(path, content);
  return probes.read(library, name, path, options);
}

describe.each(["assembly", "contract"])("indenture/%s", (library) => {
  const read = async (...request) => (await run(library, ...request)).answer;

  for (const [reader, cases] of Object.entries({ text: TEXT, csv: CSV, json: JSON_FILES })) {
    for (const [name, content, expected, options] of cases) {
      test(`files.${reader} answers for ${name}`, async () => {
        expect(await read(reader, content, options)).toEqual(expected);
      });
    }
  }

  test.each(AMBIGUOUS)("files.csv asks about %s", async (_, content, doubt, options, rows) => {
    expect(await read("csv", content)).toEqual(refused(doubt));
    expect(await read("csv", content, options)).toBe(rows);
  });

  test("reads 10,000 rows in under two thirds of the default gas", async () => {
    const rows = Array.from({ length: 10_000 }, (_, row) => `${row},2030-01-31,Payment sent,${row}.50\r\n`);
    const { answer, gas } = await run(library, "count", `id,date,message,amount\r\n${rows.join("")}`);
    expect(answer).toBe("10000");
    expect(Number(gas)).toBeLessThan(666_000_000);
  });
});

test.each([
  ['{"n":-9223372036854775808}', "-9223372036854775808"],
  ['{"n":\n9223372036854775808}', refused("line 2: the value does not fit")],
  ['{"n":1.0}', refused("must be an integer, but is a decimal")],
  ["{}", refused('must have the field "n"')],
])("AssemblyScript takes a 64-bit integer from %j, or says why not", async (content, expected) => {
  expect((await run("assembly", "integer", content)).answer).toEqual(expected);
});
