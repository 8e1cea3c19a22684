import { REQUIRED } from "./changes.ts";
import { type Direction, listOf, mapOf, schemaLines } from "./json-schema.ts";

/** What an OpenAPI document promises: a line for each route, parameter, field and allowed word. */
export function openApiLines(document: unknown): string[] {
  const contentLines = (holder: unknown, name: string, direction: Direction): string[] =>
    Object.entries(mapOf(mapOf(holder).content)).flatMap(([type, content]) =>
      schemaLines(mapOf(content).schema, `${name}(${type})`, direction, document),
    );
  const parameterLines = (parameter: unknown, route: string): string[] => {
    const { name, in: place, required, schema } = mapOf(parameter);
    const path = `${route} ${place}:${name}`;
    return [...schemaLines(schema, path, "input", document), ...(required ? [path + REQUIRED] : [])];
  };
  return Object.entries(mapOf(mapOf(document).paths)).flatMap(([path, methods]) =>
    Object.entries(mapOf(methods)).flatMap(([method, operation]) => {
      const route = `${method.toUpperCase()} ${path}`;
      const { operationId, parameters, requestBody, responses } = mapOf(operation);
      return [
        `${route}: ${operationId}`,
        ...listOf(parameters).flatMap((parameter) => parameterLines(parameter, route)),
        ...(mapOf(requestBody).required ? [`${route} body${REQUIRED}`] : []),
        ...contentLines(requestBody, `${route} body`, "input"),
        ...Object.entries(mapOf(responses)).flatMap(([status, answer]) =>
          contentLines(answer, `${route} ${status}`, "output"),
        ),
      ];
    }),
  );
}
