import { expect, test } from "vitest";
import { z } from "zod";
import { decodeText, readUserFile } from "../../../runtime/documents/text.ts";
import { strictMap, YamlDocument } from "../../../runtime/documents/yaml.ts";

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
])("%j names its line", (text, message) => {
  expect(() => parse(text)).toThrow(expect.objectContaining({ code: "CONFIG_INVALID", message }));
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
