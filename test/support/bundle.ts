import { join } from "node:path";
import { build } from "esbuild";

export const root: string = join(import.meta.dirname, "../..");

/** Bundles a module for a browser from the built package, as a user's bundler would. It fails on any import of Node. */
export async function bundle(contents: string, { minify = true } = {}): Promise<{ code: string; inputs: string[] }> {
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: root },
    absWorkingDir: root,
    bundle: true,
    format: "esm",
    platform: "browser",
    minify,
    write: false,
    metafile: true,
    logLevel: "silent",
    // The project's own tsconfig would resolve the package's imports to their Node sources.
    tsconfigRaw: {},
    jsx: "automatic",
  });
  return { code: outputFiles[0].text, inputs: Object.keys(metafile.inputs) };
}
