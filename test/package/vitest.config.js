import { defineConfig } from "vitest/config";
import { shared } from "../../vitest.config.js";

// Packing and installing take a minute of both cores, and the npm registry.
export default defineConfig({ test: { ...shared, include: ["test/package/**/*.test.js"] } });
