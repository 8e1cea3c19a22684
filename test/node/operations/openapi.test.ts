import { readFileSync } from "node:fs";
import { Validator } from "@seriousme/openapi-schema-validator";
import { beforeAll, expect, test } from "vitest";
import { nodeRecords } from "../../../tools/surface/node-surface.ts";
import { check } from "../../../tools/surface/records.ts";
import { login, useNode } from "../../kit/node.ts";

const it = useNode();
let document;
let routes;
beforeAll(async () => {
  document = (await it.call("/v1/openapi.json")).body;
  routes = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      name: `${method.toUpperCase()} ${path.replace(/\{(\w+)\}/g, ":$1")}`,
      ...operation,
    })),
  );
});

test("the document is valid OpenAPI", async () => {
  expect(await new Validator().validate(document)).toEqual({ valid: true });
});

test("the routes, the metrics and the tables are those that api/ records", async () => {
  expect(check("api", await nodeRecords(it.client, it.database))).toEqual([]);
});

test("every route has a name of its own, a summary and schemas for its answers", () => {
  const described = (answer) => Object.values(answer?.content ?? {}).some(({ schema }) => schema);
  const lacking = routes.filter(
    ({ operationId, summary, responses }) =>
      !(operationId && summary && described(responses[200]) && described(responses.default)),
  );
  expect(lacking.map(({ name }) => name)).toEqual([]);
  expect(new Set(routes.map(({ operationId }) => operationId)).size).toBe(routes.length);
});

test("no answer's schema forbids the fields that a later release may add", () => {
  const closed = routes.filter(({ responses }) =>
    JSON.stringify(responses).includes('"additionalProperties":false'),
  );
  expect(closed.map(({ name }) => name)).toEqual([]);
});

test("docs/reference/http-api.md lists exactly the routes that there are", () => {
  const rows = readFileSync("docs/reference/http-api.md", "utf8").match(/^\| `[A-Z]+ \/[^|]*/gm);
  const listed = new Set(rows.join().match(/(?<=`)[A-Z]+ \/[^`?]*/g));
  expect([...listed].sort()).toEqual(routes.map(({ name }) => name).sort());
});

test.each([
  ['{"a":', /not JSON/],
  ["", /not JSON/],
  ['{"a":{"__proto__":{"admin":true}}}', /__proto__/],
  ['{"\\u005f_proto__":1}', /__proto__/],
  ['{"constructor":{"prototype":{}}}', /constructor/],
  ["[".repeat(257) + "]".repeat(257), /256 levels/],
  ['{"a":'.repeat(100_000), /256 levels/],
])("bad JSON is a 400 problem: %#", async (body, words) => {
  expect(await post(body)).toMatchObject({
    status: 400,
    code: "REQUEST_INVALID",
    detail: expect.stringMatching(words),
  });
});

test("JSON at the depth limit is parsed, and brackets in text do not count", async () => {
  const body = "[".repeat(256) + JSON.stringify('"[[[{{{') + "]".repeat(256);
  expect((await post(body)).detail).toMatch(/takes raw bytes/);
});

async function post(body) {
  const authorization = `Basic ${btoa(`${login.username}:${login.password}`)}`;
  const headers = { authorization, "content-type": "application/json" };
  return (await fetch(`${it.node.url}/v1/transactions/verify`, { method: "POST", headers, body })).json();
}
