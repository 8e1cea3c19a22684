/** The folder that the compiler makes of an app, and a node loads. */

import { join } from "node:path";
import { z } from "zod";
import { type Hash, sha256 } from "../crypto/hash.ts";
import { strictMap } from "../documents/shapes.ts";
import { readUserFile } from "../documents/text.ts";
import { YamlDocument } from "../documents/yaml.ts";
import { IndentureError } from "../errors.ts";
import { ATTACHMENT_LIMITS } from "../profile/limits.ts";

/** `source` marks a source app. The others are of a built one. */
export const APP_FILES = {
  source: "app.yaml",
  manifest: "app.json",
  script: "flows.cjs",
  sourceMap: "flows.cjs.map",
} as const;

export const APP_FORMAT = 1;
export const MAX_APP_CONTRACTS = 64;
/** The one import that a node supplies to an app's script, beside Node's own modules. */
export const FLOWS_MODULE = "indenture/flows";

/** It also serves as a folder's name, on any system. */
export const APP_NAME: z.ZodType<string> = z
  .string()
  .regex(/^[a-z0-9][a-z0-9_-]{0,63}$/i, 'expected up to 64 ASCII letters, digits, "-" and "_"');

const MANIFEST = strictMap({
  format: z.literal(APP_FORMAT, "this release cannot read that format. Build the app again"),
  name: APP_NAME,
  contracts: z.array(z.string().regex(/^[0-9a-f]{64}$/, "expected a hash")).max(MAX_APP_CONTRACTS),
  hasFlows: z.boolean(),
});

export type AppManifest = z.output<typeof MANIFEST>;

/** An app that a node can install. */
export interface BuiltApp {
  readonly name: string;
  readonly folder: string;
  readonly contracts: readonly { readonly id: Hash; readonly zip: Uint8Array }[];
  /** The path of its script, which exports a function of `require` and `module`. Null if it has only contracts. */
  readonly script: string | null;
}

export function contractPath(folder: string, id: string): string {
  return join(folder, "contracts", `${id}.zip`);
}

/** Throws `APP_INVALID`. */
export function readAppManifest(folder: string): AppManifest {
  return YamlDocument.load(join(folder, APP_FILES.manifest), { code: "APP_INVALID" }).parse(MANIFEST);
}

/** Reads a built app, and runs none of it. Throws `APP_INVALID` or `FILE_NOT_FOUND`. */
export function readBuiltApp(folder: string): BuiltApp {
  const { name, contracts, hasFlows } = readAppManifest(folder);
  return {
    name,
    folder,
    contracts: contracts.map((listed) => {
      const path = contractPath(folder, listed);
      const zip = readUserFile(path, ATTACHMENT_LIMITS.zippedBytes);
      const id = sha256(zip);
      if (id === listed) return { id, zip };
      throw new IndentureError("APP_INVALID", `${path} has changed since it was built. Build the app again.`);
    }),
    script: hasFlows ? join(folder, APP_FILES.script) : null,
  };
}
