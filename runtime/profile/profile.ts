import { sha256 } from "../crypto/hash.ts";
import * as fileTypes from "./file-types.ts";
import { PRELUDE } from "./javascript-prelude.ts";
import * as limits from "./limits.ts";
import { PRICES } from "./prices.ts";
import { QUICKJS } from "./quickjs.ts";

/** Node lists a module's exports by name, and a bundler in the order written. */
function byName(module: object): [string, unknown][] {
  return Object.entries(module).sort(([first], [second]) => (first < second ? -1 : 1));
}

/** The profile that this release runs. Network parameters name it by its number. */
export const PROFILE = {
  number: 1,
  /** Covers every limit and price, the file types and the JavaScript engine. It is part of each cache key. */
  hash: sha256(JSON.stringify([byName(limits), PRICES, byName(fileTypes), QUICKJS, PRELUDE])),
} as const;
