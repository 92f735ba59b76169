import { readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join, relative, sep } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";

const SOURCE = join(import.meta.dirname, "../../src");
const LAYERS = ["encoding", "cells", "structures", "store", "sync", "files", "cli", "testing", "entries", "index.ts"];
const NODE_ONLY = /^(files|cli)\/|-node\.ts$|postgres/;

const layerOf = (file: string) => LAYERS.indexOf(file.split("/")[0]);

function faultsOf(file: string, text: string): string[] {
  if (layerOf(file) < 0) return [`${file} is in no layer`];
  return ts.preProcessFile(text, true, true).importedFiles.flatMap(({ fileName }) => {
    if (isBuiltin(fileName)) return NODE_ONLY.test(file) ? [] : [`${file} imports ${fileName} from Node`];
    if (!fileName.startsWith(".")) return [];
    const target = join(dirname(file), fileName).replaceAll(sep, "/").replace(/\.js$/, ".ts");
    return layerOf(target) > layerOf(file) ? [`${file} imports ${target} from a higher layer`] : [];
  });
}

test("imports point one way, and only the parts for Node import from it", () => {
  const files = readdirSync(SOURCE, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(SOURCE, join(entry.parentPath, entry.name)).replaceAll(sep, "/"));
  expect(files).toContain("cells/cell.ts");
  expect(files.flatMap((file) => faultsOf(file, readFileSync(join(SOURCE, file), "utf8")))).toEqual([]);
});

test("the check sees an import that points the wrong way, and one from Node", () => {
  const text = 'import type { Store } from "../store/store.js"; await import("node:fs");';
  expect(faultsOf("cells/cell.ts", text)).toEqual([
    "cells/cell.ts imports store/store.ts from a higher layer",
    "cells/cell.ts imports node:fs from Node",
  ]);
});
