import { defineConfig } from "vitest/config";

// Each of these has a config of its own, and runs from .ci/run.
const OTHER_SUITES = ["test/interop/**", "test/package/**", "test/standalone/**", "test/windows/**"];

/** The settings of every suite. */
export const shared = {
  // For the SDK clients that the tests themselves create. The command never inherits this environment.
  env: { AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true" },
  tags: [{ name: "long", description: "Starts many processes or waits in real time, and is left to .ci/run" }],
  // Generous on purpose: these end a hung test, and measure nothing.
  testTimeout: 180_000,
  hookTimeout: 180_000,
  expect: { requireAssertions: true, poll: { timeout: 60_000, interval: 20 } },
  // More than two cores' worth, since tests also wait for timers and for other programs.
  maxWorkers: 4,
};

export default defineConfig({
  test: {
    ...shared,
    include: ["test/**/*.test.js"],
    exclude: OTHER_SUITES,
    // Except in the files named *.spawned.test.js.
    provide: { runsInProcess: true },
    // A worker then loads the provider and the command once, not once a file.
    isolate: false,
    // Little runs here for long enough to repay the time that V8's optimizing compiler takes.
    execArgv: ["--no-opt"],
  },
});
