import { defineConfig } from "vitest/config";
import base from "./vitest.config.js";

/** The tests that drive Chromium. */
export default defineConfig({ ...base, test: { ...base.test, include: ["test/browser/*.browser.ts"] } });
