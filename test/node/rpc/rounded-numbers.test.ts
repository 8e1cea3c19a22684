import { expect, test } from "vitest";
import { YamlDocument } from "../../../runtime/documents/yaml.ts";
import { firstRoundedNumber } from "../../../runtime/values/rounded-numbers.ts";
import { readArguments } from "../../../sdk/shell/arguments.ts";
import { login, useNode } from "../../kit/node.ts";

const it = useNode();
const LONG = "1.000000000000000001";

test.each([
  "0.1",
  "1e3",
  "-1.10E+2",
  "-0",
  "0e999",
  "1.500000000000000000000",
  "0.30000000000000004",
  "9007199254740992",
  "5e-324",
])("%s is read as it was written", (number) => {
  expect(firstRoundedNumber(`{"a\\"${LONG}": [true, ${number}]}`)).toBeUndefined();
});

test.each([LONG, "123456789012345.678", "-9007199254740993", "1e400", "1e-400", "3e-324"])(
  "%s would be rounded",
  (number) => {
    expect(firstRoundedNumber(`{"a\\\\": [1, ${number}]}`)).toBe(number);
  },
);

test("the API refuses such a number in a body or a URL, and takes it as text", async () => {
  const headers = {
    authorization: `Basic ${btoa(`${login.username}:${login.password}`)}`,
    "content-type": "application/json",
  };
  const query = (operand) =>
    fetch(`${it.node.url}/v1/vault/query`, {
      method: "POST",
      headers,
      body: `{"where": {"field": "data.v", "eq": ${operand}}}`,
    });
  const refusal = {
    status: 400,
    code: "REQUEST_INVALID",
    detail: expect.stringContaining("would be rounded"),
  };
  expect(await (await query(LONG)).json()).toMatchObject(refusal);
  expect((await it.call(`/v1/flows?limit=${LONG}`)).body).toMatchObject(refusal);
  for (const answer of [query(`"${LONG}"`), query("0.1"), it.call("/v1/flows?limit=1")])
    expect((await answer).status).toBe(200);
});

test("the shell leaves it as text, for the node to refuse where a number is needed", () => {
  const schema = { properties: { long: { type: "number" }, plain: { type: "number" } } };
  expect(readArguments("demo", `long: ${LONG}, plain: 1.10`, schema)).toEqual({ long: LONG, plain: 1.1 });
});

test("a YAML file's is refused with its line", () => {
  const read = (text) => new YamlDocument(text, "node.yaml", { code: "CONFIG_INVALID" }).data;
  expect(read("a: 0x1e\nb: .5\nc: .inf")).toEqual({ a: 30, b: 0.5, c: Number.POSITIVE_INFINITY });
  expect(() => read(`a: 1\nb: ${LONG}`)).toThrow("node.yaml:2: this number would be rounded");
});
