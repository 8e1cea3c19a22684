/** `make bench [ONLY=part]`. Each figure is printed, and kept in bench/results.json. */
import { writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { packagePath } from "../runtime/package-root.ts";
import { Report } from "./report.ts";

type Part = () => Promise<{ run(report: Report): Promise<void> }>;

const PARTS: Readonly<Record<string, Part>> = {
  // First, so that it counts no memory that another part left behind.
  memory: () => import("./memory/index.ts"),
  verify: () => import("./verify/index.ts"),
  engine: () => import("./engine/index.ts"),
  fuzz: () => import("./fuzz/index.ts"),
  network: () => import("./network/index.ts"),
  waiting: () => import("./waiting/index.ts"),
  flood: () => import("./flood/index.ts"),
  vault: () => import("./vault/index.ts"),
  history: () => import("./history/index.ts"),
  scale: () => import("./scale/index.ts"),
  startup: () => import("./startup/index.ts"),
  prices: () => import("./prices/index.ts"),
};

const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
const report = new Report();
console.log(
  `Node ${process.versions.node}, ${availableParallelism()} cores of ${cpus()[0]?.model}. Medians, with the range over rounds.`,
);
for (const name of wanted) {
  const load = PARTS[name];
  if (load === undefined) {
    console.error(`There is no part named "${name}". The parts are ${Object.keys(PARTS).join(", ")}.`);
    process.exit(2);
  }
  console.log(`\n${name}`);
  await (await load()).run(report);
}
writeFileSync(packagePath("bench/results.json"), `${JSON.stringify(report.results, null, 2)}\n`);
