import { createCipheriv, createHash } from "node:crypto";
import { lstatSync, mkdirSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { tempFolder } from "./stores.js";

/** Gives the next bytes of a random sequence that depends on `seed` alone. */
export function noiseSource(seed = 0): (length: number) => Buffer {
  const cipher = createCipheriv("aes-128-ctr", Buffer.alloc(16, seed), Buffer.alloc(16));
  return (length) => cipher.update(Buffer.alloc(length));
}

export const noise = (length: number, seed = 0): Buffer => noiseSource(seed)(length);

/** A temporary folder with these files in it. A path that ends in a slash is a folder. */
export function folderWith(files: Record<string, string | Uint8Array>): string {
  const top = tempFolder();
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(path.endsWith("/") ? join(top, path) : dirname(join(top, path)), { recursive: true });
    if (!path.endsWith("/")) writeFileSync(join(top, path), content);
  }
  return top;
}

/** A path at which there is nothing yet. */
export const newPath = (): string => join(tempFolder(), "out");

/** All that a snapshot keeps of a folder, by path, with one character for each byte of a name. */
export function describeFolder(top: string): Record<string, string> {
  const found: Record<string, string> = Object.create(null);
  const paths = ["."];
  for (const path of paths) {
    const full = Buffer.concat([Buffer.from(`${top}/`), Buffer.from(path, "latin1")]);
    const stats = lstatSync(full, { bigint: true });
    const head = `${stats.mode.toString(8)} ${path === "." ? "" : stats.mtimeNs / 1000n}`;
    if (stats.isDirectory())
      paths.push(...readdirSync(full, "latin1").map((name) => (path === "." ? name : `${path}/${name}`)));
    const content = stats.isFile() ? createHash("sha256").update(readFileSync(full)).digest("hex") : "";
    found[path] = `${head} ${stats.isSymbolicLink() ? readlinkSync(full, "latin1") : content}`;
  }
  return found;
}

/** The paths in a folder, sorted. */
export const pathsIn = (top: string): string[] =>
  Object.keys(describeFolder(top))
    .filter((path) => path !== ".")
    .sort();
