import { createRequire } from "node:module";

/** The version of the package, such as `1.0.0`. */
export const RELEASE_VERSION: string = createRequire(import.meta.url)("#package").version;
