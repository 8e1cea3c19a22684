import { createRequire } from "node:module";

/** The version of the package, such as `0.1.0`. */
export const RELEASE_VERSION: string = createRequire(import.meta.url)("#package").version;
