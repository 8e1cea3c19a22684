import { execFile } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { PROFILE } from "../../runtime/profile/profile.ts";
import { VERDICTS_FILE } from "./golden-file.js";

const [{ profile }, ...golden] = readFileSync(VERDICTS_FILE, "utf8")
  .trimEnd()
  .split("\n")
  .map((line) => JSON.parse(line));

const COMPILERS = {
  baseline: ["--liftoff", "--no-wasm-tier-up", "--no-wasm-dynamic-tiering"],
  optimising: ["--no-liftoff"],
};

/** `make engines` installs the one package that fits this machine. */
function node24() {
  const folder = "test/golden/engines/node_modules";
  return `${folder}/${readdirSync(folder).find((name) => name.startsWith("node-"))}/bin/node`;
}

test("the golden file is of this profile", () => {
  expect(PROFILE.hash, "A released profile never changes. Before release, run `make golden`.").toBe(profile);
});

test.concurrent.for([
  ["this Node", "optimising", "reused", "Pacific/Chatham", "tr-TR"],
  ["this Node", "baseline", "fresh", "America/St_Johns", "ar-EG"],
  ["Node 24", "optimising", "fresh", "Europe/Berlin", "de-DE"],
  ["Node 24", "baseline", "reused", "Asia/Tokyo", "sv-SE"],
])(
  "%s gives the golden verdicts with the %s compiler, on %s instances, in %s and %s",
  async ([node, compiler, instances, timeZone, locale], { expect }) => {
    const { stdout } = await promisify(execFile)(
      node === "Node 24" ? node24() : process.execPath,
      [...COMPILERS[compiler], "test/golden/replay.js", instances],
      { env: { ...process.env, TZ: timeZone, LC_ALL: `${locale.replace("-", "_")}.UTF-8` } },
    );
    expect(JSON.parse(stdout)).toEqual({
      version: node === "Node 24" ? expect.stringMatching(/^v24\./) : process.version,
      timeZone,
      locale,
      rounds: instances === "reused" ? [golden, golden] : [golden],
    });
  },
);
