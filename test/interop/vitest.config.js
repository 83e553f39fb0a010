import { defineConfig } from "vitest/config";
import { shared } from "../../vitest.config.js";

export default defineConfig({
  test: {
    ...shared,
    include: ["test/interop/**/*.test.js"],
    globalSetup: "test/interop/support/isolation.js",
  },
});
