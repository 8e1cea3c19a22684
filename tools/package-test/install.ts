import { mkdirSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { run } from "./terminal.ts";

/** One installed copy of the package. */
export interface Install {
  /** Holds `node_modules`. */
  readonly folder: string;
  /** The package's own folder. */
  readonly root: string;
  /** How a user in `folder`, or below it, calls the command line. */
  readonly command: readonly string[];
}

/** With `--engine-strict`, a dependency that has dropped this Node fails the install. */
const INSTALL = ["npm", "install", "--engine-strict", "--prefer-offline", "--no-audit", "--no-fund"];

/** The PATH on which `node`, and so `npm`, `npx` and `indenture`, run on this Node. */
export function pathWith(node: string): string {
  return [dirname(node), process.env.PATH].join(delimiter);
}

/** Installs a tarball or a git URL into a new, empty project. */
export async function installInProject(folder: string, source: string, node: string): Promise<Install> {
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), '{ "private": true, "type": "module" }\n');
  await run({ folder, environment: { ...process.env, PATH: pathWith(node) } }, ...INSTALL, source);
  // Where the install has failed, npx must not fetch whatever has this name in the registry.
  const command = ["npx", "--offline", "--no", "--", "indenture"];
  return { folder, root: join(folder, "node_modules", "indenture"), command };
}

/** Installs a tarball under a new global prefix, and lets no package run a script. */
export async function installGlobally(prefix: string, tarball: string, node: string): Promise<Install> {
  mkdirSync(prefix);
  const terminal = { folder: prefix, environment: { ...process.env, PATH: pathWith(node) } };
  await run(terminal, ...INSTALL, "--global", "--prefix", prefix, "--ignore-scripts", tarball);
  const folder = join(prefix, "lib");
  return {
    folder,
    root: join(folder, "node_modules", "indenture"),
    command: [join(prefix, "bin", "indenture")],
  };
}
