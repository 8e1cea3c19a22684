/** Installs the package as users do, outside the checkout, and uses it there. */
import { join } from "node:path";
import { runSuites } from "../crash-test/run-suites.ts";
import type { Check, Skip, Trial } from "../crash-test/suite.ts";
import { obtainNode } from "../engines/find-node.ts";
import { describeSizes, expectSameFiles } from "./contents.ts";
import { checkTypes } from "./imports.ts";
import { installGlobally, installInProject } from "./install.ts";
import { checksOf, QUICK_ROW, ROWS } from "./rows.ts";
import { runAhead } from "./run-ahead.ts";
import { commitWorkingTree, packTarball } from "./sources.ts";

/** With `quick`, only the tarball is installed, and tried in one row. */
const isQuick = process.argv[2] === "quick";

async function* packageSuite({ folder }: Trial): AsyncIterable<Check | Skip> {
  const engines = join(folder, "engines");
  const [oldest, newest] = [obtainNode(20, engines), obtainNode(24, engines)];
  const tarball = await packTarball(join(folder, "packed"));
  const fromTarball = installInProject(join(folder, "tarball"), tarball, oldest ?? process.execPath);
  const ofTarball: Check[] = [
    { name: "the tarball installs", run: async () => describeSizes(tarball, await fromTarball) },
    {
      name: "every subpath has types that pass a strict check",
      run: async () => checkTypes(await fromTarball),
    },
  ];
  if (isQuick) {
    yield* ofTarball;
    return yield* checksOf(QUICK_ROW, await fromTarball, engines);
  }

  const url = await commitWorkingTree(join(folder, "repository"));
  const installs = {
    tarball: fromTarball,
    git: installInProject(join(folder, "git"), url, newest ?? process.execPath),
    global: installGlobally(join(folder, "global"), tarball, oldest ?? process.execPath),
  };
  const sameFiles: Check = {
    name: "the tarball and the git URL give the same files",
    run: async () => expectSameFiles(await fromTarball, await installs.git),
  };
  const ofRows = ROWS.map((row) =>
    runAhead(row.install, async () => checksOf(row, await installs[row.install], engines)),
  );
  for (const checks of [...ofRows, runAhead("contents", async () => [...ofTarball, sameFiles])])
    yield* await checks;
}

// An unprivileged user must be able to read what root installs.
process.umask(0o022);
await runSuites({ package: packageSuite }, "1", 1, "");
