import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    // For the SDK clients that the tests themselves create. The command never inherits this environment.
    env: { AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true" },
    include: ["test/**/*.test.js"],
    // Each of these has a config of its own, and runs from .ci/run.
    exclude: ["test/interop/**", "test/package/**", "test/standalone/**", "test/windows/**"],
    tags: [{ name: "long", description: "Starts many processes or waits out a deadline, and is left to .ci/run" }],
    // Generous on purpose: these end a hung test, and measure nothing.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    expect: { requireAssertions: true, poll: { timeout: 60_000, interval: 50 } },
    maxWorkers: 4,
  },
});
