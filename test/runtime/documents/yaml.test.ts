import { expect, test } from "vitest";
import { z } from "zod";
import { strictMap } from "../../../runtime/documents/shapes.ts";
import { decodeText, readUserFile } from "../../../runtime/documents/text.ts";
import { YamlDocument } from "../../../runtime/documents/yaml.ts";

const schema = strictMap({
  name: z.string(),
  users: z.array(strictMap({ password: z.string() })).optional(),
});
const parse = (text) => new YamlDocument(text, "node.yaml", { code: "CONFIG_INVALID" }).parse(schema);

test.each([
  ["UTF-8 with a byte-order mark", Buffer.from("\uFEFFname: é\r\n")],
  ["UTF-16 with a byte-order mark", Buffer.from("\uFEFFname: é\r\n", "utf16le")],
  ["big-endian UTF-16", Buffer.from("\uFEFFname: é\r", "utf16le").swap16()],
  ["UTF-16 without a mark", Buffer.from("name: é\n", "utf16le")],
])("%s reads as the same text", (_, bytes) => {
  expect(decodeText(bytes, "a.yaml")).toBe("name: é\n");
});

test("a legacy code page is refused at its line, not guessed", () => {
  expect(() => decodeText(Buffer.from("a: 1\nname: é\n", "latin1"), "a.yaml")).toThrow(
    /^a\.yaml:2: .*Save the file as UTF-8/,
  );
});

test.each([
  [
    "name: a\nusers:\n  - pasword: x\n",
    'node.yaml:3: users[0].pasword: "pasword" is not a known key. Did you mean "password"?',
  ],
  ["users: []\n", "node.yaml:1: name: this key is required."],
  ["name: a\nname: b\n", "node.yaml:2: Map keys must be unique."],
  ["name:\n", "node.yaml:1: name: this key has no value."],
  ["name: 0123\n", "node.yaml:1: name: expected text. Put the value in quotes."],
  ["# nothing\n", "node.yaml:1: the file is empty."],
])("%j names its line", (text, message) => {
  expect(() => parse(text)).toThrow(expect.objectContaining({ code: "CONFIG_INVALID", message }));
});

const dataOf = (text) => new YamlDocument(`first: 1\n${text}\nlast: 1`, "a.yaml", { code: "X" }).data;

test.each([
  ["a: “change me”", /:2: “ is a curly quote/],
  ["a: [b, ‘c’]", /:2: ‘ is a curly quote/],
  ["a:\u00a0b", /:2: .*U\+00A0/],
  ["a: b\u00a0", /:2: .*U\+00A0/],
  ["a: b\u00a0# note", /:2: .*U\+00A0/],
  ["a:\n\u00a0\u00a0b: 1", /:3: .*U\+00A0/],
  ["a:\n  -\u00a0b", /:3: .*U\+00A0/],
  ["a: \u200bb", /:2: .*U\+200B/],
  ["\ufeffa: b", /:2: .*U\+FEFF/],
  ["a: b\0", /:2: .*control character, U\+0000/],
  ["a: { n: 1,000 }", /:2: .*without commas/],
  ["a: { n:1 }", /:2: a space must follow/],
  ["a: *secret", /:2: .*starts with "\*"/],
  ["a: !secret", /:2: .*starts with "!"/],
  ['a: "data\\holidays"', /:2: .*single quotes/],
  ["a:\n\tb: 1", /:3: .*Indent with spaces/],
  ["// note", /:2: a comment starts with "#"/],
  ["```", /:2: .*Markdown fence/],
  ["---", /:2: a second document/],
])("the slip in %j is named, and never read as data", (text, words) => {
  expect(() => dataOf(text)).toThrow(words);
});

test.each([
  ['"“b”\u00a0"', "“b”\u00a0"],
  ["Alice’s 10\u00a0USD # “note”\u00a0", "Alice’s 10\u00a0USD"],
  ["|-\n  “b”\u00a0\n  // c", "“b”\u00a0\n// c"],
  ["{ b, c: 1,d: 2 }", { b: null, c: 1, d: 2 }],
  ["[&b [1], *b]", [[1], [1]]],
])("%j is no slip", (text, value) => {
  expect(dataOf(`a: ${text}`).a).toEqual(value);
});

test("exact numbers keep every digit", () => {
  const { data } = new YamlDocument("[9223372036854775808, 0.10]", "a.yaml", {
    code: "X",
    exactNumbers: true,
  });
  expect([data[0], `${data[1]}`]).toEqual([2n ** 63n, "0.10"]);
});

test.each([
  ["/no/such/file", "FILE_NOT_FOUND"],
  ["/", "FILE_UNREADABLE"],
  ["/dev/zero", "FILE_TOO_LARGE"],
])("reading %s is %s", (path, code) => {
  expect(() => readUserFile(path, 100_000)).toThrow(expect.objectContaining({ code }));
});
