import { defineConfig } from "vitest/config";

/** These run many seeded cases, long inputs or every sample in the docs. They would treble the time of `npm test`. */
const SWEEPS = [
  "calibrate/{clocks,command,crossed,fit,limits}",
  "cli/{long-runs,simulate,simulate-faults}",
  "columnar/{files,observations,threads}",
  "coverage/command",
  "docs",
  "formats/{any-dress,grouping,layouts,overlap}",
  "lasting/ellipses",
  "library/{batch,cross,doppler-alone,exact,honesty,thin}",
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
