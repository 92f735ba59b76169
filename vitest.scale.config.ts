import { defineConfig } from "vitest/config";
import { onBuilt as base } from "./vitest.built.config.js";

/** The checks that take minutes or gigabytes. */
export default defineConfig({
  ...base,
  test: { ...base.test, include: ["test/scale/*.scale.ts"], testTimeout: 1_800_000, maxWorkers: 1 },
});
