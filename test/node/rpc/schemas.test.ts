import fastify from "fastify";
import { Registry } from "prom-client";
import { expect, test } from "vitest";
import { compileSchemasLazily } from "../../../node/rpc/lazy-schemas.ts";
import { ROUTES } from "../../../node/rpc/routes/index.ts";

test("every route's schemas compile, which a node finds out only at their first use", async () => {
  const app = fastify();
  // No handler runs, so the services can be empty.
  const idle = new Proxy(() => idle, { get: (_, key) => (key === Symbol.toPrimitive ? () => 1 : idle) });
  const services = new Proxy({}, { get: (_, name) => (name === "metrics" ? new Registry() : idle) });
  for (const routes of ROUTES) routes(app, services);
  await expect(app.ready()).resolves.toBeDefined();
});

test("a schema that is compiled late checks and shapes as an early one does", async () => {
  const shape = { type: "object", properties: { count: { type: "integer" } }, additionalProperties: false };
  const answersOf = async (app) => {
    app.get("/", { schema: { querystring: shape, response: { 200: shape } } }, ({ query }) => ({
      count: query.count + 1,
      hidden: true,
    }));
    const answers = [];
    for (const query of ["count=x", "count=1", "other=1"])
      answers.push((await app.inject(`/?${query}`)).json());
    return answers;
  };
  const lazy = fastify();
  compileSchemasLazily(lazy);
  const answers = await answersOf(lazy);
  expect(answers).toMatchObject([{ statusCode: 400 }, { count: 2 }, { statusCode: 400 }]);
  expect(answers).toEqual(await answersOf(fastify({ ajv: { customOptions: { removeAdditional: false } } })));
});
