import { readFileSync } from "node:fs";
import { z } from "zod";
import { packagePath } from "../../runtime/package-root.ts";

const PACKAGE_NAME = /node_modules\/((?:@[^/]+\/)?[^/]+)\//;
const MANIFEST = z.object({
  version: z.string(),
  dependencies: z.record(z.string(), z.string()).default({}),
});

/** The licences of the packages that these files belong to. Throws if one has none. */
export function licenceNotices(files: readonly string[]): string {
  const names = new Set(files.flatMap((file) => PACKAGE_NAME.exec(file)?.[1] ?? []));
  const notices: string[] = [];
  for (const name of names) {
    const read = (file: string): string => readFileSync(packagePath("node_modules", name, file), "utf8");
    const { version, dependencies } = MANIFEST.parse(JSON.parse(read("package.json")));
    // A package may be published as a bundle that already holds its dependencies.
    for (const dependency of Object.keys(dependencies)) names.add(dependency);
    notices.push(`${name} ${version}\n\n${read("LICENSE").trim()}\n`);
  }
  return notices.sort().join("\n");
}
