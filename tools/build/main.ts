/** The steps of a build that follow `tsc`. */
import { chmodSync, copyFileSync } from "node:fs";
import { packagePath } from "../../runtime/package-root.ts";
import { buildShippedApps } from "./apps.ts";
import { buildConsole } from "./console.ts";
import { buildEngine } from "./engine.ts";
import { buildWorkers } from "./workers.ts";

chmodSync(packagePath("dist/cli/main.js"), 0o755);
// A copy, because neither an npm package nor a checkout on Windows keeps a symbolic link.
copyFileSync(
  packagePath("contracts/cash/scenario.yaml"),
  packagePath("contracts/cash-typescript/scenario.yaml"),
);
// Apps come last: building one runs its JavaScript contracts, and its cache is keyed by all of dist/runtime.
buildEngine();
await buildWorkers();
await Promise.all([buildShippedApps(), buildConsole()]);
