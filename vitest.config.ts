import { defineConfig } from "vitest/config";
import { builtCode } from "./test/setup/built-code.ts";
import { SlowFirst } from "./test/setup/slow-first.ts";

export default defineConfig({
  plugins: [builtCode(import.meta.dirname)],
  test: {
    include: ["test/**/*.test.ts"],
    // Tests start real compilers, workers and databases. These bounds catch a hang; they measure nothing.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Each process would parse the extra certificates as it starts, and tests reach only loopback.
    env: { INDENTURE_LOG_LEVEL: "silent", NODE_EXTRA_CA_CERTS: "" },
    maxWorkers: 2,
    // With both cores busy, V8's background work is not free: collect less often, and optimise only the hottest code.
    execArgv: [
      "--max-semi-space-size=64",
      "--wasm-tiering-budget=100000000",
      ...(process.version.startsWith("v20.") ? ["--interrupt-budget=2000000"] : []),
    ],
    // A worker loads the product once for all its files, so a file must undo what it changes in the process.
    isolate: false,
    globalSetup: "test/setup/shared-parts.ts",
    setupFiles: "test/setup/compiled-engine.ts",
    sequence: { sequencer: SlowFirst },
    server: { deps: { external: [/\/dist\/.*\.js$/] } },
  },
});
