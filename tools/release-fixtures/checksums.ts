/** The list of hashes that keeps a release's fixtures from changing. `sha256sum --check` reads it too. */
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { sha256 } from "../../runtime/crypto/hash.ts";
import { packagePath } from "../../runtime/package-root.ts";

export const RELEASES = packagePath("test/releases");
export const CHECKSUMS = "SHA256SUMS";

/** The folder of each release that has been recorded. */
export function releaseFolders(): string[] {
  return readdirSync(RELEASES, { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => join(RELEASES, name));
}

/** A line for each file in the folder, and for each of `others`, which are paths from the folder. */
export function checksumsOf(folder: string, others: readonly string[]): string {
  const own = readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((path) => path !== CHECKSUMS && statSync(join(folder, path)).isFile())
    .map((path) => path.replaceAll(sep, "/"));
  return [...new Set([...own, ...others])]
    .sort()
    .map((path) => `${sha256(readFileSync(join(folder, path)))}  ${path}\n`)
    .join("");
}

/** The paths in a release's list, from its folder. */
export function listedPaths(folder: string): string[] {
  return readFileSync(join(folder, CHECKSUMS), "utf8").match(/(?<= {2}).+/g) ?? [];
}

/** The releases whose lists hold this file, by their paths in the repository. */
export function releasesPinning(file: string): string[] {
  return releaseFolders()
    .filter((folder) => listedPaths(folder).some((path) => join(folder, path) === file))
    .map((folder) => relative(packagePath(), folder));
}
