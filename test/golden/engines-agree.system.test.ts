import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { test } from "vitest";
import { findNode } from "../../tools/engines/find-node.ts";
import { readVerdicts } from "./golden-file.js";

const { golden } = readVerdicts();

const COMPILERS = {
  baseline: ["--liftoff", "--no-wasm-tier-up", "--no-wasm-dynamic-tiering"],
  optimising: ["--no-liftoff"],
};

const NODES = { "this Node": process.execPath, "Node 24": findNode(24) };

test.concurrent.for([
  ["this Node", "optimising", "reused", "Pacific/Chatham", "tr-TR"],
  ["this Node", "baseline", "fresh", "America/St_Johns", "ar-EG"],
  ["Node 24", "optimising", "fresh", "Europe/Berlin", "de-DE"],
  ["Node 24", "baseline", "reused", "Asia/Tokyo", "sv-SE"],
])(
  "%s gives the golden verdicts with the %s compiler, on %s instances, in %s and %s",
  async ([node, compiler, instances, timeZone, locale], { expect, skip }) => {
    skip(NODES[node] === undefined, "Node 24 was not found: see `make engines`");
    const { stdout } = await promisify(execFile)(
      NODES[node],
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
