import { defineConfig } from "vitest/config";
import { onBuilt as base } from "./vitest.built.config.js";

/** The tests that hold the built package to each release. */
export default defineConfig({
  ...base,
  test: { ...base.test, include: ["test/compat/*.compat.ts"], globalSetup: ["test/compat/setup.ts"] },
});
