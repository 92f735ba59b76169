import { rmSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build, type Plugin } from "esbuild";
import { buildRelease, releases } from "../../scripts/releases.js";
import { benchPath, rootPath } from "./paths.js";

/** Sends `merkle-cells` through the package's own `exports`, to the built files that users get. */
const builtPackage = (folder: string): Plugin => ({
  name: "built-package",
  setup(bundler) {
    const { resolve } = createRequire(join(folder, "package.json"));
    bundler.onResolve({ filter: /^merkle-cells($|\/)/ }, ({ path }) => ({
      path: pathToFileURL(resolve(path).replace(/\.cjs$/, ".js")).href,
      external: true,
    }));
  },
});

/** Compiles what the workers run, so that they need no loader: tsx would wrap each function to keep its name. */
export async function compile(modules: string[]): Promise<void> {
  rmSync(benchPath("dist"), { recursive: true, force: true });
  const isReleased = (name: string): boolean => name.startsWith("release/");
  await compileFor(rootPath(), ["measure/worker", ...modules.filter((name) => !isReleased(name))]);
  if (modules.some(isReleased)) await compileFor(buildRelease(releases[0]), modules.filter(isReleased));
}

async function compileFor(packageFolder: string, modules: string[]): Promise<void> {
  await build({
    entryPoints: modules.map((name) => ({ in: benchPath(`${name.replace(/^release\//, "ours/")}.ts`), out: name })),
    outdir: benchPath("dist"),
    bundle: true,
    packages: "external",
    platform: "node",
    format: "esm",
    define: { PACKAGE_FOLDER: JSON.stringify(packageFolder) },
    plugins: [builtPackage(packageFolder)],
  });
}
