import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { shared } from "../../vitest.config.js";

export default defineConfig({
  root: fileURLToPath(new URL("../..", import.meta.url)),
  test: {
    ...shared,
    include: ["test/windows/*.test.js"],
    globalSetup: "test/windows/support/machine.js",
    maxWorkers: 2,
  },
});
