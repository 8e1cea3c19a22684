import { dirname, join, relative, resolve } from "node:path";
import type { Plugin } from "vitest/config";

const PRODUCT = /^((?:bench|cli|compiler|node|runtime|sdk|testing|tools)\/.+)\.ts$/;

/**
 * Gives a test that imports a source file its compiled form from dist/, which Node loads as it is. Tests, worker
 * threads and commands then all run the code that ships, so `make build` comes first.
 */
export function builtCode(root: string): Plugin {
  return {
    name: "built-code",
    enforce: "pre",
    resolveId(source, importer) {
      if (importer === undefined) return null;
      const path = PRODUCT.exec(relative(root, resolve(dirname(importer), source)))?.[1];
      return path === undefined ? null : join(root, "dist", `${path}.js`);
    },
  };
}
