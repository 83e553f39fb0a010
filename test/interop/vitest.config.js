import { defineConfig } from "vitest/config";
import base from "../../vitest.config.js";

export default defineConfig({
  test: {
    ...base.test,
    include: ["test/interop/**/*.test.js"],
    exclude: [],
    globalSetup: "test/interop/support/isolation.js",
  },
});
