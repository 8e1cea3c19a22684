import { createRequire } from "node:module";
import type {
  FastifyInstance,
  FastifySchema,
  FastifySchemaCompiler,
  FastifySerializerCompiler,
} from "fastify";
import { IndentureError } from "../../runtime/errors.ts";
import { isRounded } from "../../runtime/values/rounded-numbers.ts";

type Validator = ReturnType<FastifySchemaCompiler<FastifySchema>>;
type Serializer = ReturnType<FastifySerializerCompiler<FastifySchema>>;

/** Fastify's own compilers, in the versions that it would use itself. */
const requireOfFastify = createRequire(createRequire(import.meta.url).resolve("fastify"));

/** Compiles each schema when a request first needs it. All of them at once would be a large part of a node's start. */
export function compileSchemasLazily(app: FastifyInstance): void {
  const compilers = requireOfFastify("@fastify/ajv-compiler")();
  const compilerOf = (coerceTypes: boolean): FastifySchemaCompiler<FastifySchema> =>
    compilers({}, { customOptions: { removeAdditional: false, coerceTypes } });
  // A URL holds only text. JSON has types of its own, and coercion would read its null as false, 0 or "".
  const [ofUrl, ofBody] = [compilerOf(true), compilerOf(false)];
  const serializerOf: FastifySerializerCompiler<FastifySchema> = requireOfFastify(
    "@fastify/fast-json-stringify-compiler",
  )()({}, {});
  app.setValidatorCompiler((route) => {
    let validate: Validator | undefined;
    return (data) => {
      validate ??= (route.httpPart === "body" ? ofBody : ofUrl)(route);
      const given = route.httpPart === "body" ? [] : Object.entries(data ?? {});
      if (validate(data) !== true) return { error: validate.errors ?? [] };
      const [name] = given.find(([key, text]) => typeof data[key] === "number" && isRounded(`${text}`)) ?? [];
      return (
        name === undefined || {
          error: new IndentureError("REQUEST_INVALID", `The number in ${name} would be rounded.`),
        }
      );
    };
  });
  app.setSerializerCompiler((route) => {
    let serialize: Serializer | undefined;
    return (data) => {
      serialize ??= serializerOf(route);
      return serialize(data);
    };
  });
}
