import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect } from "vitest";

export const MAIN = resolve("dist/cli/main.js");

export function indenture(cwd: string, ...args: string[]) {
  return spawnSync(process.execPath, [MAIN, ...args], { cwd, encoding: "utf8" });
}

export function edit(path: string, before: string, after: string) {
  const parts = readFileSync(path, "utf8").split(before);
  expect(parts, `${path} has one ${before}`).toHaveLength(2);
  writeFileSync(path, parts.join(after));
}
