/** `main.js SEED KILLS [SUITE]` runs every suite, or the one that is named. */
import { networkSuite } from "./network-suite.ts";
import { nodeSuite } from "./node-suite.ts";
import { runSuites } from "./run-suites.ts";

const [seed = "1", kills = "50", only = ""] = process.argv.slice(2);
await runSuites({ node: nodeSuite, network: networkSuite }, seed, Number(kills), only);
