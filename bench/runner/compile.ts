import { rmSync } from "node:fs";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { build, type Plugin } from "esbuild";
import { benchPath, rootPath } from "./paths.js";

/** Sends `merkle-cells` through the package's own `exports`, to the built files that users get. */
const builtPackage: Plugin = {
  name: "built-package",
  setup(bundler) {
    const { resolve } = createRequire(rootPath("package.json"));
    bundler.onResolve({ filter: /^merkle-cells($|\/)/ }, ({ path }) => ({
      path: pathToFileURL(resolve(path).replace(/\.cjs$/, ".js")).href,
      external: true,
    }));
  },
};

/** Compiles what the workers run, so that they need no loader: tsx would wrap each function to keep its name. */
export async function compile(modules: string[]): Promise<void> {
  rmSync(benchPath("dist"), { recursive: true, force: true });
  await build({
    entryPoints: ["measure/worker", ...modules].map((name) => benchPath(`${name}.ts`)),
    outbase: benchPath(),
    outdir: benchPath("dist"),
    bundle: true,
    packages: "external",
    platform: "node",
    format: "esm",
    plugins: [builtPackage],
  });
}
