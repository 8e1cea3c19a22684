import { readdirSync } from "node:fs";
import { buildApp } from "../../compiler/app.ts";
import { packagePath } from "../../runtime/package-root.ts";

/** Builds the shipped apps into dist/apps. */
export async function buildShippedApps(): Promise<void> {
  const cache = packagePath("node_modules/.cache/indenture-apps");
  for (const entry of readdirSync(packagePath("contracts/apps"), { withFileTypes: true })) {
    if (!entry.isDirectory()) continue;
    const output = packagePath("dist/apps", entry.name);
    await buildApp(packagePath("contracts/apps", entry.name), { output, cache });
  }
}
