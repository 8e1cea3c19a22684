/** `main.js SEED [SUITE]` runs every suite, or the one that is named. Each chooses its own faults. */
import { runSuites } from "../crash-test/run-suites.ts";
import type { Suite } from "../crash-test/suite.ts";
import { backupSuite } from "./backup-suite.ts";
import { failoverSuite } from "./database/failover-suite.ts";
import { pgbouncerSuite } from "./database/pgbouncer-suite.ts";
import { nginxSuite } from "./nginx/suite.ts";
import { notarySuite } from "./notary/suite.ts";
import { replicasSuite } from "./replicas/suite.ts";
import { zoneSuite } from "./zone/suite.ts";

const SUITES: Readonly<Record<string, Suite>> = {
  // Each starts and stops its own processes.
  notary: notarySuite,
  replicas: replicasSuite,
  failover: failoverSuite,
  pgbouncer: pgbouncerSuite,
  backup: backupSuite,
  zone: zoneSuite,
  nginx: nginxSuite,
};

// Each server and node that a suite starts listens for the exit.
process.setMaxListeners(32);
const [seed = "1", only = ""] = process.argv.slice(2);
await runSuites(SUITES, seed, 1, only);
