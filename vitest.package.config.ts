import { defineConfig } from "vitest/config";
import { onBuilt as base } from "./vitest.built.config.js";

/** The tests that install the package, and so need the registry. */
export default defineConfig({ ...base, test: { ...base.test, include: ["test/package/*.package.ts"] } });
