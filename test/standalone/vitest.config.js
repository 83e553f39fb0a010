import { defineConfig } from "vitest/config";
import { shared } from "../../vitest.config.js";

// These need what `npm run standalone -- --all` writes.
export default defineConfig({
  test: {
    ...shared,
    env: { ...shared.env, OIDC2AWS_TEST_EXECUTABLE: process.env.OIDC2AWS_TEST_EXECUTABLE ?? "release/oidc2aws" },
    include: ["test/standalone/**/*.test.js"],
  },
});
