import { defineConfig } from "vitest/config";
import base from "./vitest.config.js";

/** The tests that install the package, and so need the registry. */
export default defineConfig({ ...base, test: { ...base.test, include: ["test/package/*.package.ts"] } });
