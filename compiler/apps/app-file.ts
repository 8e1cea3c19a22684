import { existsSync, statSync } from "node:fs";
import { extname, join } from "node:path";
import { z } from "zod";
import { APP_FILES, APP_NAME, MAX_APP_CONTRACTS } from "../../runtime/apps/built-app.ts";
import { nearMiss } from "../../runtime/documents/file-names.ts";
import { PATH, strictMap } from "../../runtime/documents/shapes.ts";
import { YamlDocument } from "../../runtime/documents/yaml.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { existingPath } from "../project/existing-path.ts";

/** An `app.yaml` that has been checked. Its paths are joined to the app's folder. */
export interface SourceApp {
  readonly name: string;
  readonly contracts: readonly { readonly path: string; readonly isProject: boolean }[];
  readonly flows: string | null;
}

export const APP = strictMap({
  name: APP_NAME,
  contracts: z.array(PATH, "expected a list such as [., ../cash.zip]").max(MAX_APP_CONTRACTS).nullish(),
  flows: PATH.nullish(),
});

/** Throws `APP_NOT_FOUND`, or `APP_INVALID` with the line. */
export function loadSourceApp(folder: string): SourceApp {
  const file = join(folder, APP_FILES.source);
  if (!existsSync(file))
    throw new IndentureError(
      "APP_NOT_FOUND",
      `${file} does not exist. ${nearMiss(file) ?? `Name the folder that holds ${APP_FILES.source}.`}`,
    );
  const document = YamlDocument.load(file, { code: "APP_INVALID" });
  const { name, contracts, flows } = document.parse(APP);
  if (!contracts?.length && !flows) document.fail([], 'an app needs "contracts", "flows" or both.');
  if (flows && !/^\.[cm]?[jt]s$/.test(extname(flows)))
    document.fail(["flows"], "expected a TypeScript or JavaScript file.");
  return {
    name,
    contracts: (contracts ?? []).map((written, index) => {
      const path = existingPath(document, ["contracts", index], folder, written);
      return { path, isProject: statSync(path).isDirectory() };
    }),
    flows: flows ? existingPath(document, ["flows"], folder, flows) : null,
  };
}
