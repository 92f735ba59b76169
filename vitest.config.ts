import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = (path: string): string => fileURLToPath(new URL(`./src/${path}`, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^merkle-cells$/, replacement: source("index.ts") },
      { find: /^merkle-cells\/(\w+)$/, replacement: source("entries/$1.ts") },
      { find: "#deflate", replacement: source("encoding/deflate-node.ts") },
      { find: "#sha256", replacement: source("encoding/sha256-node.ts") },
      { find: "#layout", replacement: source("structures/values/layout-node.ts") },
      { find: "#temp-file", replacement: source("store/write/build/temp-file-node.ts") },
      { find: "#packs-folder", replacement: source("store/backends/packs/objects/folder-node.ts") },
      { find: "#level-location", replacement: source("store/backends/level/location-node.ts") },
    ],
  },
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/support/seed.ts"],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
  },
});
