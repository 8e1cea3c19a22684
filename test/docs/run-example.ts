import { createRequire } from "node:module";
import { transformSync } from "esbuild";

const AsyncFunction = (async () => {}).constructor;
const { resolve } = createRequire(import.meta.url);

/**
 * Runs a fragment of TypeScript, whose imports resolve as a user's would. `scope` has the variables that the page takes
 * for granted, and `result` is an expression over those that the fragment declares.
 */
export function runExample(code: string, scope = {}, result = "undefined") {
  const body = transformSync(code, { loader: "ts", target: "node20" })
    .code.replace(/^import (\{[^}]*\}) from (".*");$/gm, "const $1 = await load($2);")
    .replace(/^import (\w+) from (".*");$/gm, "const { default: $1 } = await load($2);")
    .replace(/^export /gm, "");
  const run = AsyncFunction("load", ...Object.keys(scope), `${body}\nreturn ${result};`);
  return run((name) => import(resolve(name)), ...Object.values(scope));
}
