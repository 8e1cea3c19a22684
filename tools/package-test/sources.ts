/** The two forms in which the checkout reaches a user. */
import { cpSync, existsSync, mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { itemAt } from "../../runtime/errors.ts";
import { packagePath } from "../../runtime/package-root.ts";
import { run } from "./terminal.ts";

const CHECKOUT = { folder: packagePath(), environment: process.env };

/** Packs the checkout as it is built, into a new folder, and gives the tarball's path. */
export async function packTarball(folder: string): Promise<string> {
  mkdirSync(folder);
  await run(CHECKOUT, "npm", "pack", "--ignore-scripts", "--pack-destination", folder);
  return join(folder, itemAt(readdirSync(folder), 0));
}

/** Makes a repository of the working tree, so that uncommitted changes are tried too, and gives its URL. */
export async function commitWorkingTree(folder: string): Promise<string> {
  const listed = await run(CHECKOUT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const file of listed.split("\0")) {
    if (file !== "" && existsSync(packagePath(file)))
      cpSync(packagePath(file), join(folder, file), { verbatimSymlinks: true });
  }
  // The developer's own settings might sign the commit, or run hooks.
  const copy = { folder, environment: { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: "1" } };
  await run(copy, "git", "init");
  await run(copy, "git", "add", "--all");
  await run(
    copy,
    "git",
    "-c",
    "user.name=package-test",
    "-c",
    "user.email=",
    "commit",
    "-qm",
    "Try the package",
  );
  return `git+${pathToFileURL(folder).href}`;
}
