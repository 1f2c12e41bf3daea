import { defineConfig } from "vitest/config";

/** These run many seeded cases or long inputs, and would more than double the time of `npm test`. */
const SWEEPS = [
  "calibrate/{clocks,command,crossed,limits}",
  "cli/{long-runs,simulate-faults}",
  "columnar/threads",
  "coverage/command",
  "formats/{any-dress,grouping,layouts}",
  "lasting/ellipses",
  "library/{cross,honesty}",
  "paper/*",
  "track/accuracy",
].map((name) => `test/${name}.test.ts`);

export default defineConfig({
  test: {
    // The default leaves a core idle, which on a small machine is half of it.
    maxWorkers: "100%",
    projects: [
      {
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/e2e/**", ...SWEEPS],
          testTimeout: 60_000,
        },
      },
      { test: { name: "sweeps", include: SWEEPS, testTimeout: 120_000 } },
      {
        test: {
          name: "e2e",
          include: ["test/e2e/**/*.test.ts"],
          exclude: ["**/node_modules/**"],
          testTimeout: 180_000,
          hookTimeout: 180_000,
          fileParallelism: false,
        },
      },
    ],
  },
});
