import { existsSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../runtime/package-root.ts";
import { installFromCondaForge } from "./conda.ts";

/** Where `make engines` installs. */
export const ENGINES = packagePath(".engines");

/** The `node` of a major version: the one that a setting such as `NODE_24` names, the running one, or one in `folder`. */
export function findNode(major: number, folder: string = ENGINES): string | undefined {
  const named = process.env[`NODE_${major}`];
  if (named) return named;
  if (process.versions.node.startsWith(`${major}.`)) return process.execPath;
  const installed = join(folder, `node-${major}`, "bin", "node");
  return existsSync(installed) ? installed : undefined;
}

/** As `findNode`, but installs a missing one in `folder` if there is a micromamba to do it. */
export function obtainNode(major: number, folder: string = ENGINES): string | undefined {
  if (findNode(major, folder) === undefined)
    installFromCondaForge(`nodejs=${major}`, join(folder, `node-${major}`));
  return findNode(major, folder);
}
