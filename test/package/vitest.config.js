import { defineConfig } from "vitest/config";
import base from "../../vitest.config.js";

// Packing and installing take a minute of both cores, and the npm registry.
export default defineConfig({ test: { ...base.test, include: ["test/package/**/*.test.js"], exclude: [] } });
