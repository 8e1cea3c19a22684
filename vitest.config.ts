import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // Tests start real compilers, workers and databases. These bounds catch a hang; they measure nothing.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    env: { INDENTURE_LOG_LEVEL: "silent" },
    maxWorkers: 2,
  },
});
