import { createRequire } from "node:module";
import { resolve } from "node:path";
import { FLOWS_MODULE } from "../../runtime/apps/built-app.ts";
import { IndentureError, messageOf } from "../../runtime/errors.ts";
import type { Flow, Responder } from "../../sdk/flows/context.ts";
import * as flowsModule from "../../sdk/flows/index.ts";
import type { Service } from "../../sdk/flows/service.ts";

/** What an app may export for a node to run. */
export type Definition = Flow | Responder | Service;

/** Runs a built app's script, and gives what it exports. Throws `APP_INVALID`. */
export function runScript(app: string, script: string): unknown {
  const path = resolve(script);
  const load = createRequire(path);
  const module: { exports: unknown } = { exports: {} };
  // So that the stack of a parked flow names the author's lines.
  process.setSourceMapsEnabled(true);
  try {
    // The app may have been built again since another node in this process loaded it.
    delete load.cache[load.resolve(path)];
    load(path)((name: string): unknown => (name === FLOWS_MODULE ? flowsModule : load(name)), module);
    return module.exports;
  } catch (cause) {
    throw new IndentureError("APP_INVALID", `The app ${app} cannot be loaded: ${messageOf(cause)}`, {
      cause,
    });
  }
}

/** The flows, responders and services among a module's exports, and in lists that it exports. The rest are left out. */
export function definitionsIn(exports: unknown): Definition[] {
  const values = typeof exports === "object" && exports !== null ? Object.values(exports) : [];
  return values.flat().filter(isDefinition);
}

function isDefinition(value: unknown): value is Definition {
  if (typeof value !== "object" || value === null || !("kind" in value)) return false;
  if (value.kind === "service") return "attach" in value;
  return (value.kind === "flow" || value.kind === "responder") && "run" in value;
}
