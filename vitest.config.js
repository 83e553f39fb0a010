import { defineConfig } from "vitest/config";

const SPAWNED = "test/**/*.spawned.test.js";
// Each of these has a config of its own, and runs from .ci/run.
const OTHER_SUITES = ["test/interop/**", "test/package/**", "test/standalone/**", "test/windows/**"];

/** What every suite shares. */
const test = {
  // For the SDK clients that the tests themselves create. The command never inherits this environment.
  env: { AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true" },
  tags: [{ name: "long", description: "Starts many processes or waits in real time, and is left to .ci/run" }],
  // Generous on purpose: these end a hung test, and measure nothing.
  testTimeout: 180_000,
  hookTimeout: 180_000,
  expect: { requireAssertions: true, poll: { timeout: 60_000, interval: 20 } },
  maxWorkers: 4,
};

// Without isolation a worker loads the provider and the command once, not once a file.
const project = (name, options) => ({ test: { ...test, name, isolate: false, ...options } });

const projects = [
  project("in-process", {
    include: ["test/**/*.test.js"],
    exclude: [SPAWNED, ...OTHER_SUITES],
    provide: { runsInProcess: true },
  }),
  project("spawned", { include: [SPAWNED], exclude: OTHER_SUITES }),
];

export default defineConfig({
  test,
  // Added by a plugin, so that the other suites' configs can spread `test` without taking the projects too.
  plugins: [{ name: "projects", config: () => ({ test: { projects } }) }],
});
