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
    env: { INDENTURE_LOG_LEVEL: "silent" },
    maxWorkers: 2,
    // A worker loads the product once for all its files, so a file must undo what it changes in the process.
    isolate: false,
    globalSetup: "test/setup/shared-parts.ts",
    sequence: { sequencer: SlowFirst },
    server: { deps: { external: [/\/dist\/.*\.js$/] } },
  },
});
