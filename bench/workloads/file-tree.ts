import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { generate, randomIntegers, sum } from "./inputs.js";

const FILES = 6880;
const BYTES = 108e6;
const FILES_PER_DIRECTORY = 10;

/**
 * Writes a tree like a folder of installed packages: many small files and a few of megabytes, of text that
 * compresses somewhat. No two files are alike, so deduplication saves nobody any work.
 */
export function writeFileTree(root: string): void {
  const random = randomIntegers();
  const word = (): string => random(36 ** (2 + random(4))).toString(36);
  const words = generate(2000, word);
  const lines = generate(20_000, () => `${generate(4 + random(16), () => words[random(words.length)]).join(" ")}\n`);
  // A Pareto distribution, by its quantiles, dealt out with a stride that is prime to the number of files.
  const weights = generate(FILES, (i) => (FILES / (((i * 1009) % FILES) + 1)) ** 0.75);
  const bytesPerWeight = BYTES / sum(weights);

  for (const [i, weight] of weights.entries()) {
    const folder = Math.floor(i / FILES_PER_DIRECTORY);
    const directory = join(root, `package-${folder % 86}`, `folder-${folder}`);
    const size = Math.round(weight * bytesPerWeight);
    let text = "";
    while (text.length < size) text += lines[random(lines.length)];
    mkdirSync(directory, { recursive: true });
    writeFileSync(join(directory, `file-${i}.txt`), text.slice(0, size));
  }
}

/** One hash of every name and every file's content. */
export function digestOfTree(root: string): string {
  const digest = createHash("sha256");
  for (const name of readdirSync(root, { recursive: true, encoding: "utf8" }).sort()) {
    digest.update(`${name}\0`);
    if (statSync(join(root, name)).isFile()) digest.update(readFileSync(join(root, name)));
  }
  return digest.digest("hex");
}
