import { defineConfig } from "vitest/config";
import { onBuilt as base } from "./vitest.built.config.js";

/** The tests that drive Chromium. */
export default defineConfig({ ...base, test: { ...base.test, include: ["test/browser/*.browser.ts"] } });
