import { createRequire } from "node:module";
import { dirname, join } from "node:path";

/** The path of a file that ships with the package, whether this code runs from its source or from `dist/`. */
export function packagePath(...parts: string[]): string {
  return join(dirname(createRequire(import.meta.url).resolve("#package")), ...parts);
}
