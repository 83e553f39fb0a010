import { defineConfig } from "vitest/config";
import base from "../../vitest.config.js";

// These need what `npm run standalone -- --all` writes.
export default defineConfig({
  test: {
    ...base.test,
    env: { ...base.test.env, OIDC2AWS_TEST_EXECUTABLE: process.env.OIDC2AWS_TEST_EXECUTABLE ?? "release/oidc2aws" },
    include: ["test/standalone/**/*.test.js"],
    exclude: [],
  },
});
