import * as fs from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { ChunkedBlob, openMemory, SortedMap } from "merkle-cells";
import { changedPaths, type Snapshot, snapshot } from "merkle-cells/files";
import { expect, test } from "vitest";
import { folderWith } from "../../support/folders.js";
import { asyncOnly, cold } from "../../support/stores.js";

async function listed(before: Snapshot, after: Snapshot): Promise<string[]> {
  const lines: string[] = [];
  for await (const { type, path, fields } of changedPaths(before, after))
    lines.push(`${type} ${path} ${fields}`.trim());
  return lines;
}

type Model = { [name: string]: Model | string };

function treeOf(model: Model): Snapshot {
  const entries = Object.entries(model).map(([name, body]) => [
    name,
    typeof body === "string"
      ? { type: "file", mode: 0, mtime: 0, content: ChunkedBlob.from(Buffer.from(body)) }
      : treeOf(body),
  ]);
  return SortedMap.from([[".", { type: "folder", mode: 0 }], ...entries] as never) as Snapshot;
}

function flatten(model: Model, prefix = ""): [string, string | null][] {
  return Object.entries(model).flatMap(([name, body]): [string, string | null][] =>
    typeof body === "string" ? [[prefix + name, body]] : [[prefix + name, null], ...flatten(body, `${prefix}${name}/`)],
  );
}

const models = (depth: number): fc.Arbitrary<Model> =>
  fc.dictionary(
    fc.constantFrom("!", "a", "b", "c"),
    fc.oneof(fc.constantFrom("x", "y".repeat(600)), ...(depth > 0 ? [models(depth - 1)] : [])),
  );

test("it lists what a comparison of all the paths does, from a store that cannot read without waiting", async () => {
  await fc.assert(
    fc.asyncProperty(models(3), models(3), async (a, b) => {
      const [before, after] = [new Map(flatten(a)), new Map(flatten(b))];
      const expected = [...new Set([...before.keys(), ...after.keys()])].sort().flatMap((path) => {
        const [old, fresh] = [before.get(path), after.get(path)];
        if (old === undefined || fresh === undefined) return [`${old === undefined ? "add" : "remove"} ${path}`];
        return old === fresh ? [] : [`change ${path} ${old === null || fresh === null ? "type" : "content"}`];
      });
      const { value } = await cold([treeOf(a), treeOf(b)], asyncOnly(), { cacheBytes: 0 });
      expect(await listed(value[0], value[1])).toEqual(expected);
    }),
    { numRuns: 50 },
  );
});

test("it names each field, and lists a folder's time only where nothing in it has changed", async () => {
  const dir = folderWith({ "edited/f": "", "touched/": "", mode: "" });
  const store = openMemory();
  const age = (time: number, ...paths: string[]): void => {
    for (const path of paths) fs.lutimesSync(join(dir, path), time, time);
  };
  fs.symlinkSync("a", join(dir, "link"));
  age(1, "edited/f", "edited", "touched", "link");
  const before = await snapshot(store, dir);
  fs.writeFileSync(join(dir, "edited/f"), "new");
  fs.writeFileSync(Buffer.concat([Buffer.from(`${dir}/edited/`), Buffer.of(0x61, 0xff)]), "");
  fs.rmSync(join(dir, "link"));
  fs.symlinkSync("b", join(dir, "link"));
  for (const path of ["mode", "."]) fs.chmodSync(join(dir, path), 0o701);
  age(1, "link");
  age(2, "touched");
  expect(await listed(before, await snapshot(store, dir))).toEqual([
    "change . mode",
    "change edited/f content,mtime",
    "add edited/a\\xff",
    "change link target",
    "change mode mode",
    "change touched mtime",
  ]);
});

test("it reads neither shared folders, nor the shared parts of a large one, nor content", async () => {
  const wide = Object.fromEntries(Array.from({ length: 3000 }, (_, i) => [`f${i}`, String(i)]));
  const pair = ["a", "b"].map((letter) => treeOf({ shared: wide, wide: { ...wide, f2500: letter.repeat(9000) } }));
  const { store, value } = await cold(pair);
  expect(await listed(value[0], value[1])).toEqual(["change wide/f2500 content"]);
  expect(store.metrics.cellsRead).toBeLessThan(16);
  expect(store.metrics.bytesRead).toBeLessThan(18_000);
});

test("it refuses what is not a snapshot", async () => {
  await expect(listed(treeOf({}), SortedMap.empty() as Snapshot)).rejects.toThrow(/not a snapshot/);
  await expect(listed(treeOf({}), treeOf({ a: { "..": "x" } }))).rejects.toThrow(/malformed at "a"/);
});
