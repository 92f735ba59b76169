import { execFileSync } from "node:child_process";
import { appendFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";
import { tempFolder } from "../support/stores.js";

const MAIN = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));
const HEAP_MB = 160;
const ROWS = 1_000_000;

const idOf = (i: number): string => `id-${(i * 7919) % ROWS}`;
const noteOf = (i: number): string => `${i} `.repeat(40);
const LINES = {
  csv: (i: number): string => `${i === 0 ? "id,note\n" : ""}${idOf(i)},${noteOf(i)}\n`,
  jsonl: (i: number): string => `${JSON.stringify({ id: idOf(i), note: noteOf(i) })}\n`,
};

it.each([
  ["csv", [], "123456"],
  ["csv", ["--key", "id"], idOf(123_456)],
  ["jsonl", ["--as", "vector"], "123456"],
  ["jsonl", ["--as", "map", "--key", "id"], idOf(123_456)],
] as const)("imports and exports %s larger than the heap (%j)", (format, args, key) => {
  const folder = tempFolder();
  const [source, copy] = [join(folder, `in.${format}`), join(folder, `out.${format}`)];
  for (let start = 0; start < ROWS; start += 10_000) {
    appendFileSync(source, Array.from({ length: 10_000 }, (_, i) => LINES[format](start + i)).join(""));
  }
  expect(statSync(source).size).toBeGreaterThan(HEAP_MB * 2 ** 20);
  const node = [`--max-old-space-size=${HEAP_MB}`, MAIN, "--json", "--store", join(folder, "store")];
  const run = (...command: string[]): unknown => JSON.parse(`${execFileSync(process.execPath, [...node, ...command])}`);
  run("import", source, ...args);
  expect(run("get", "main", key, "note")).toBe(noteOf(123_456));
  expect(run("export", "main", "-o", copy, ...(format === "jsonl" ? ["--values"] : []))).toMatchObject({
    bytes: statSync(source).size,
  });
});
