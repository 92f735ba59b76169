import { existsSync } from "node:fs";
import { join, sep } from "node:path";
import { defaultExclude, defineConfig, type Plugin } from "vitest/config";
import base from "./vitest.config.js";

const [source, built] = ["src", "dist"].map((name) => join(import.meta.dirname, name) + sep);

/** Sends each import of a source file to its built file. Node then loads it, and runs it faster than the copy that Vite makes. */
const builtFiles: Plugin = {
  name: "built-files",
  enforce: "pre",
  async resolveId(specifier, importer) {
    const found = await this.resolve(specifier, importer);
    if (!found?.id.startsWith(source)) return found;
    const file = built + found.id.slice(source.length).replace(/\.ts$/, ".js");
    return existsSync(file) ? file : found;
  },
};

/** The base of the suites that `npm run build` comes before. */
export const onBuilt = defineConfig({
  ...base,
  plugins: [builtFiles],
  test: { ...base.test, server: { deps: { external: [/\/dist\//] } } },
});

/** These replace or reload modules, which only Vite can do. */
const onSource = ["test/structures/trie/deep.test.ts", "test/cells/values/values.test.ts"];

// Test files that share a process load and optimize the library once.
export default defineConfig({
  test: {
    projects: [
      {
        ...onBuilt,
        test: { ...onBuilt.test, name: "built", exclude: [...defaultExclude, ...onSource], isolate: false },
      },
      { ...base, test: { ...base.test, name: "source", include: onSource } },
    ],
  },
});
