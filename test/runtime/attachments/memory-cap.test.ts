import { spawnSync } from "node:child_process";
import { resolve } from "node:path";
import { constants, deflateRawSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { MIB } from "../../../runtime/profile/limits.ts";
import { scratchFolders } from "../../kit/scratch.ts";
import { craftZip } from "./craft-zip.ts";

const CAP_MIB = 400;
const BOMB_MIB = 2048;
const mebibyte = deflateRawSync(Buffer.alloc(MIB), { finishFlush: constants.Z_FULL_FLUSH });
const zeros = (sizeMib: number) => Buffer.concat([...Array(sizeMib).fill(mebibyte), deflateRawSync("")]);
const bomb = { name: "a.txt", method: 8, zipped: zeros(BOMB_MIB) };
const cwd = scratchFolders()({
  "honest.zip": craftZip([{ ...bomb, size: BOMB_MIB * MIB }]),
  "understated.zip": craftZip([{ ...bomb, size: 10 }]),
  "at-the-limit.zip": craftZip([{ ...bomb, size: 128 * MIB }]),
  "full.zip": craftZip([{ ...bomb, zipped: zeros(128), content: Buffer.alloc(128 * MIB) }]),
});

function nodeUnderCap(...line: string[]) {
  const shell = ["-c", `ulimit -c 0; ulimit -d ${CAP_MIB * 1024} && exec "$@"`, "sh"];
  return spawnSync("sh", [...shell, process.execPath, ...line], { cwd, encoding: "utf8" });
}

const info = (name: string) => nodeUnderCap(resolve("dist/cli/main.js"), "attachment", "info", name);

describe.skipIf(process.platform !== "linux")(`with ${CAP_MIB} MiB of memory`, () => {
  test("the cap holds", () => {
    expect(nodeUnderCap("-e", `Buffer.alloc(${CAP_MIB * MIB})`).stderr).toContain("allocation failed");
  });

  test("the largest attachment opens", () => {
    expect(info("full.zip").stdout).toContain(`${128 * MIB}  a.txt`);
  });

  test.each(["honest", "understated", "at-the-limit"])(
    "a 2 GiB bomb is refused where its size is %s",
    (name) => {
      expect(info(`${name}.zip`).stderr).toContain("ATTACHMENT_TOO_LARGE");
    },
  );
});
