/** The names that only the source lists: error codes and environment variables. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const SHIPPED = ["cli", "compiler", "contracts/apps", "node", "runtime", "sdk", "testing"];
/** The console runs in a browser, and an app's build holds a copy of its source. */
const LEFT_OUT = /^node\/console\/|\/(build|node_modules)\//;
const COMMENT = /^\s*(\/\/|\/?\*).*$/gm;

/** A quoted word in capitals, unless it is only compared with. It has an underscore, or an error is made of it. */
const CODE = /(?<=(?<![=!]== )")[A-Z]+(?:_[A-Z]+)+(?=")|(?<=Error\(\s*")[A-Z]+(?=")/g;
/** What looks like a code of ours, and is a name of Node, OpenSSL, zlib, Fastify, PostgreSQL or the environment. */
const FOREIGN = /^(EAI|ERR|FST|HPE|INDENTURE|PG|Z)_|^NO_APPLICATION_PROTOCOL$/;

const VARIABLE = /\bINDENTURE_[A-Z_]*[A-Z]/g;

/** The shipped code in `root`, without its comments. */
export function readSource(root: string): string {
  return SHIPPED.flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true, encoding: "utf8" }).map((name) => `${folder}/${name}`),
  )
    .filter((file) => file.endsWith(".ts") && !LEFT_OUT.test(file))
    .map((file) => readFileSync(join(root, file), "utf8").replace(COMMENT, ""))
    .join("\n");
}

/** Sorted, each once. */
export function errorCodes(source: string): string[] {
  return [...new Set(source.match(CODE))].filter((code) => !FOREIGN.test(code)).sort();
}

/** Sorted, each once. */
export function environmentVariables(source: string): string[] {
  return [...new Set(source.match(VARIABLE))].sort();
}
