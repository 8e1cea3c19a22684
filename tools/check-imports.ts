/** Fails when an import goes against the layering in docs/architecture.md, or closes a cycle. */
import { findViolations, readImportGraph } from "./import-graph.ts";

const violations = findViolations(readImportGraph(process.cwd()));
for (const violation of violations) console.error(violation);
if (violations.length > 0) process.exit(1);
console.log("Imports follow the layering, with no cycles.");
