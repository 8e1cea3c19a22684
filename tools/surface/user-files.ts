/** The keys of each file that users write. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { APP } from "../../compiler/apps/app-file.ts";
import { PROJECT } from "../../compiler/project/project-file.ts";
import { NAMESPACE_OWNERS } from "../../node/config/namespaces.ts";
import { NODE_CONFIG } from "../../node/config/node-config.ts";
import { UPDATE } from "../../node/zone/server/update-file.ts";
import { TYPE_KEYS } from "../../runtime/schema/declaration/types.ts";
import { BASELINE } from "../../sdk/profile/gas-baseline.ts";
import { DATA_TAGS } from "../../sdk/scenario/file/data.ts";
import { nameSchemas } from "../../sdk/scenario/file/names.ts";
import { scenarioSchema } from "../../sdk/scenario/file/schema.ts";
import { schemaLines } from "./json-schema.ts";

const SCHEMAS: Readonly<Record<string, z.ZodType>> = {
  app: APP,
  gasBaseline: BASELINE,
  namespaces: NAMESPACE_OWNERS,
  node: NODE_CONFIG,
  project: PROJECT,
  scenario: scenarioSchema(nameSchemas([], []), "."),
  zoneUpdate: UPDATE,
};

/** Where code reads a part of a file, no schema shows its keys. They are found in that code, without their paths. */
const READ_BY_CODE = [
  {
    part: "project(declaration)",
    files: ["compiler/project/declaration.ts", "compiler/project/field-shorthands.ts"],
    place: /(?:\.only\(|expandRoles\(|^const [A-Z_]+ = \[(?="))[^)\n]*/gm,
    key: /(?<=")\w+(?=")/g,
  },
  {
    part: "scenario(key or constraint)",
    files: ["sdk/scenario/file/names.ts"],
    place: /(?<=strictMap\(\{)[^}]*/g,
    key: /\w+(?=:)/g,
  },
];

/** Each line starts with the kind of file. */
export function userFileLines(root: string): string[] {
  return [
    ...Object.entries(SCHEMAS).flatMap(([file, schema]) => schemaLines(jsonSchemaOf(schema), file, "input")),
    ...READ_BY_CODE.flatMap(({ part, files, place, key }) =>
      files
        .flatMap((file) => readFileSync(join(root, file), "utf8").match(place) ?? [])
        .flatMap((text) => text.match(key) ?? [])
        .map((name) => `${part}.${name}`),
    ),
    ...Object.entries(TYPE_KEYS).flatMap(([type, keys]) => [
      `project(type).${type}`,
      ...keys.map((key) => `project(type).${type}.${key}`),
    ]),
    ...DATA_TAGS.map(({ tag }) => `scenario(tag): ${tag}`),
  ];
}

/** JSON Schema has no bigint, which stands for a whole number here. */
function jsonSchemaOf(schema: z.ZodType): unknown {
  return z.toJSONSchema(schema, {
    io: "input",
    unrepresentable: "any",
    override({ zodSchema, jsonSchema }) {
      if (zodSchema instanceof z.ZodBigInt) jsonSchema.type = "integer";
    },
  });
}
