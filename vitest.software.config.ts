import { defineConfig } from "vitest/config";
import { onBuilt as base } from "./vitest.built.config.js";

/** The checks beside other software: runtimes, test runners, proxies and servers. */
export default defineConfig({
  ...base,
  test: { ...base.test, include: ["test/software/*.software.ts"], testTimeout: 300_000, maxWorkers: 1 },
});
