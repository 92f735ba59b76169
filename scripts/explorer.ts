// Bundles the explorer's page, with Preact and the parts of the library that it reads through, into dist.
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build, type Plugin } from "esbuild";
import { manifest, root } from "./entries.js";

const page: string = join(root, "src/explorer/page");
const outdir: string = join(root, "dist/explorer/assets");

/** The page uses pure functions from files that also read the disk. Their imports from Node are dropped as unused. */
const dropNode: Plugin = {
  name: "drop-node",
  setup: (builder) => builder.onResolve({ filter: /^node:/ }, () => ({ external: true, sideEffects: false })),
};

/** The package's conditional imports, as a browser resolves them, but in the source. */
const alias: Record<string, string> = Object.fromEntries(
  Object.entries<{ default: string }>(JSON.parse(readFileSync(manifest, "utf8")).imports).map(([name, targets]) => [
    name,
    join(root, targets.default.replace("dist", "src")),
  ]),
);

const licences: string = ["preact", "@noble/hashes", "cborg"]
  .map((name) => `${name}:\n\n${readFileSync(join(root, "node_modules", name, "LICENSE"), "utf8")}`)
  .join("\n");

const { metafile } = await build({
  entryPoints: [join(page, "main.tsx"), join(page, "style.css")],
  outdir,
  bundle: true,
  format: "esm",
  minify: true,
  // A value is described by the name of its class.
  keepNames: true,
  metafile: true,
  alias,
  plugins: [dropNode],
  footer: { js: `/*!\n${licences}*/` },
});
for (const name of ["index.html", "icon.svg"]) copyFileSync(join(page, name), join(outdir, name));

const imports: string[] = Object.values(metafile.outputs).flatMap((output) => output.imports.map(({ path }) => path));
if (imports.length > 0) throw new Error(`The explorer's page cannot run in a browser: it uses ${imports.join(", ")}`);
