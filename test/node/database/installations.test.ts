import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { findBundled } from "../../../node/database/embedded/bundled.ts";
import { findInstallations, suitedTo } from "../../../node/database/embedded/installations.ts";
import { OLDEST_MAJOR } from "../../../node/database/server-requirements.ts";
import { scratchFolder } from "../../kit/scratch.ts";

const scratch = scratchFolder();

/** A folder whose programs only say their version. */
function installed(name, version, programs = ["postgres", "initdb"], mode = 0o755) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  for (const program of programs)
    writeFileSync(join(folder, program), `#!/bin/sh\necho "${program} (PostgreSQL) ${version}"\n`, { mode });
  return folder;
}

const older = installed("older", "97.4 (Homebrew)");
const newer = installed("Zoë's newer", "98.1");
const ancient = installed("ancient", `${OLDEST_MAJOR - 1}.9`);

test("the machine's own come newest first, each once, and the bundled one last", async () => {
  const links = installed("links", "", []);
  symlinkSync(join(older, "postgres"), join(links, "postgres"));
  const unusable = [
    installed("half", "99.0", ["postgres"]),
    installed("forbidden", "99.0", undefined, 0o644),
    relative(".", installed("relative", "99.0")),
  ];
  const found = await findInstallations({ PATH: [...unusable, links, ancient, older, newer].join(":") });
  expect(found.filter(({ programs }) => programs.startsWith(scratch))).toEqual([
    { major: 98, programs: newer },
    { major: 97, programs: older },
    { major: OLDEST_MAJOR - 1, programs: ancient },
  ]);
  expect(found.at(-1).programs).toBe(findBundled()?.programs ?? ancient);
});

test("INDENTURE_POSTGRES leaves one choice, or is refused", async () => {
  const find = (INDENTURE_POSTGRES) => findInstallations({ PATH: newer, INDENTURE_POSTGRES });
  expect(await find(older)).toEqual([{ major: 97, programs: older }]);
  await expect(find(scratch)).rejects.toMatchObject({
    code: "DATABASE_UNSUPPORTED",
    message: expect.stringContaining(`INDENTURE_POSTGRES is ${scratch}`),
  });
});

test("new data takes any supported version, and says so where there is none", () => {
  const [tooOld, oldest] = [OLDEST_MAJOR - 1, OLDEST_MAJOR].map((major) => ({ major, programs: "/bin" }));
  expect(suitedTo("data", undefined, [oldest, tooOld])).toEqual([oldest]);
  expect(() => suitedTo("data", undefined, [tooOld])).toThrow(
    `needs PostgreSQL ${OLDEST_MAJOR} or later, and found ${OLDEST_MAJOR - 1} in /bin. Install it`,
  );
});
