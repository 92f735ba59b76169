import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const ROOT = join(import.meta.dirname, "../..");

const inFolder = (folder: string, ending: string) =>
  readdirSync(join(ROOT, folder))
    .filter((name) => name.endsWith(ending))
    .map((name) => `${folder}/${name}`);

/** The pages that are written by hand, relative to the root. */
export const pages = ["README.md", "CONTRIBUTING.md", "bench/README.md", ...inFolder("docs", ".md")];

export const examples = inFolder("examples", ".ts");

export const textOf = (page: string) => readFileSync(join(ROOT, page), "utf8");

/** The blocks marked `ts`. One marked `ts ignore` is a fragment, or needs a server. */
export function codeBlocks(page: string) {
  const text = textOf(page);
  return [...text.matchAll(/^```ts\n(.*?)^```$/gms)].map((match) => ({
    place: `${page}:${text.slice(0, match.index).split("\n").length}`,
    code: match[1],
  }));
}
