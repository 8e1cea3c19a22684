/** Follows docs/contracts/other-languages.md with the real clang. */
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { scratchFolders } from "../kit/scratch.ts";

const absent = ["make", "clang", "wasm-ld"].filter((tool) => spawnSync(tool, ["--version"]).error);
if (absent.length > 0) {
  process.stderr.write(`NOT TESTED: the contract in C. Install ${absent.join(" and ")}.\n`);
}

const inRepository = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const cwd = scratchFolders()();
const bin = join(cwd, "bin");
const env = { ...process.env, PATH: `${bin}${delimiter}${process.env.PATH}` };
const shell = (script: string): string => execFileSync("sh", ["-ec", script], { cwd, env, encoding: "utf8" });

describe.skipIf(absent.length > 0)("the counter in C", { timeout: 60_000 }, () => {
  let printed = "";

  beforeAll(() => {
    cpSync(inRepository("examples/c-counter"), cwd, { recursive: true });
    rmSync(join(cwd, "contract.wasm"), { force: true });
    mkdirSync(bin);
    symlinkSync(inRepository("dist/cli/main.js"), join(bin, "indenture"));
    const page = readFileSync(inRepository("docs/contracts/other-languages.md"), "utf8");
    printed = shell(/```sh\n(.*?)```/s.exec(page)?.[1] ?? "false");
  }, 60_000);

  test("the documented steps build an attachment", () => {
    expect(readFileSync(join(cwd, "counter.zip")).includes("indenture/contract.wasm")).toBe(true);
  });

  test("every rule refuses something in the scenario", () => {
    const source = readFileSync(join(cwd, "contract.c"), "utf8");
    const reasons = [...source.matchAll(/require\(.*TEXT\("(.*)"\)\);/g)].map((match) => match[1]);
    expect(reasons).toHaveLength(8);
    for (const reason of reasons) expect(printed).toContain(reason);
  });
});
