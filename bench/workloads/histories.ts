import { execFileSync } from "node:child_process";
import { readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Awaitable, type Cases, family } from "../measure/case.js";
import { randomIntegers, scratchDirectory } from "./inputs.js";
import { ordersCsv } from "./orders.js";

/** Keeps the versions of a file, oldest first, in a new directory, checks them, and gives the bytes that they take. */
export type KeepVersions = (directory: string, files: string[]) => Awaitable<number>;

export function sizeOfFolder(folder: string): number {
  const found = readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => statSync(join(folder, name)));
  return found.reduce((sum, stats) => sum + (stats.isFile() ? stats.size : 0), 0);
}

function mimeDbVersions(): string[] {
  const folder = scratchDirectory();
  execFileSync("tar", ["-xf", join(process.env.MERKLE_CELLS_DATA ?? "", "mime-db-history.tar.xz"), "-C", folder]);
  return readdirSync(folder)
    .sort()
    .map((name) => join(folder, name));
}

/** 97 MB of CSV, and a second version in which one row in a hundred has another date. */
function csvVersions(): string[] {
  const [folder, random, first] = [scratchDirectory(), randomIntegers(), ordersCsv(1_280_000)];
  const second = first.replace(/,2024-/g, (year) => (random(100) === 0 ? ",2025-" : year));
  return [first, second].map((text, i) => {
    writeFileSync(join(folder, `${i}.csv`), text);
    return join(folder, `${i}.csv`);
  });
}

/** Each sample is a size in bytes. */
export function historyCases(json: KeepVersions, csv: KeepVersions): Cases {
  return family("history", {
    json: async () => [await json(scratchDirectory(), mimeDbVersions())],
    csv: async () => [await csv(scratchDirectory(), csvVersions())],
  });
}
