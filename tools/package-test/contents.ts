/** What an install holds. */
import { lstatSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { sha256 } from "../../runtime/crypto/hash.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import { expectSame } from "../crash-test/suite.ts";
import type { Install } from "./install.ts";

export function describeSizes(tarball: string, { folder, root }: Install): string {
  const inMib = (bytes: number): string => `${(bytes / MIB).toFixed(1)} MiB`;
  const sizeOf = (top: string): string =>
    inMib(filesIn(top).reduce((sum, file) => sum + lstatSync(join(top, file)).size, 0));
  const whole = sizeOf(join(folder, "node_modules"));
  return `${inMib(statSync(tarball).size)} packed, ${sizeOf(root)} unpacked, ${whole} with its dependencies`;
}

/** A stale or ignored file in the checkout, or a build that depends on its folder, would make the two differ. */
export function expectSameFiles(packed: Install, cloned: Install): string {
  const digests = ({ root }: Install): string[] =>
    filesIn(root)
      .filter((file) => !file.startsWith("node_modules"))
      .map((file) => `${file} (${sha256(readFileSync(join(root, file))).slice(0, 8)})`);
  return expectSame("files", digests(packed), digests(cloned));
}

function filesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((path) =>
    lstatSync(join(folder, path)).isFile(),
  );
}
