import { defineConfig } from "vitest/config";
import { onBuilt as base } from "./vitest.built.config.js";

/** The tests that need a real S3 server, which is Ceph's. */
export default defineConfig({ ...base, test: { ...base.test, include: ["test/s3/*.s3.ts"], testTimeout: 600_000 } });
