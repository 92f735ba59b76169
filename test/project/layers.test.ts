import { readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { posix, sep } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { ROOT } from "./manual.js";

/** From the bottom up. A file imports only from its own layer and those before it. */
const LAYERS = [
  ...["errors.ts", "encoding", "cells", "structures", "store", "proofs", "signing", "sync", "car", "http"],
  ...["debug", "files", "explorer", "cli", "testing", "entries", "index.ts"],
];
const NODE_ONLY = /^(files|cli)\/|-node\.ts$|level\/(files|folder)\/|postgres/;

/** Errors name the hash of a cell, and `prove` is a method of Store. */
const UPWARD_ALLOWED = ["errors.ts encoding/hash.ts", "store/store.ts proofs/prove.ts"];

/** A cell and its links are defined in terms of each other. */
const CYCLES_ALLOWED = /^cells\//;
/** The structures' methods return each other, so their types name each other. So do a hash and the errors. */
const TYPE_CYCLES_ALLOWED = /^(cells\/|structures\/|errors\.ts|encoding\/hash\.ts)/;

type Sources = Record<string, string>;

const layerOf = (file: string) => LAYERS.indexOf(file.split("/")[0]);

function importsOf(file: string, text: string) {
  const withoutTypes = text.replace(/^(import|export) type [^;]+ from "[^"]+";/gm, "");
  const specifiers = (code: string) => ts.preProcessFile(code, true, true).importedFiles.map((x) => x.fileName);
  const atRunTime = specifiers(withoutTypes);
  return specifiers(text).map((specifier) => ({
    specifier,
    isType: !atRunTime.includes(specifier),
    target: specifier.startsWith(".") ? posix.join(file, "..", specifier).replace(/\.js$/, ".ts") : undefined,
  }));
}

function layerFaults(sources: Sources): string[] {
  return Object.entries(sources).flatMap(([file, text]) => {
    if (layerOf(file) < 0) return [`${file} is in no layer`];
    return importsOf(file, text).flatMap(({ specifier, target }) => {
      if (isBuiltin(specifier)) return NODE_ONLY.test(file) ? [] : [`${file} imports ${specifier} from Node`];
      if (target === undefined || UPWARD_ALLOWED.includes(`${file} ${target}`)) return [];
      return layerOf(target) > layerOf(file) ? [`${file} imports ${target} from a higher layer`] : [];
    });
  });
}

/** The files that import themselves through others. */
function inCycles(sources: Sources, { withTypes }: { withTypes: boolean }): string[] {
  const graph = new Map(
    Object.entries(sources).map(([file, text]) => [
      file,
      importsOf(file, text).flatMap(({ target, isType }) => (target && (withTypes || !isType) ? [target] : [])),
    ]),
  );
  return [...graph.keys()].filter((file) => {
    const reached = new Set(graph.get(file));
    for (const next of reached) for (const target of graph.get(next) ?? []) reached.add(target);
    return reached.has(file);
  });
}

const sources: Sources = Object.fromEntries(
  readdirSync(`${ROOT}/src`, { recursive: true, encoding: "utf8" })
    .filter((file) => /\.tsx?$/.test(file))
    .map((file) => [file.replaceAll(sep, "/"), readFileSync(`${ROOT}/src/${file}`, "utf8")]),
);

test("imports point one way, and only the parts for Node import from it", () => {
  expect(Object.keys(sources)).toContain("cells/cell.ts");
  expect(layerFaults(sources)).toEqual([]);
});

test("there are no import cycles outside the cells, apart from those between the structures' types", () => {
  expect(inCycles(sources, { withTypes: false }).filter((file) => !CYCLES_ALLOWED.test(file))).toEqual([]);
  expect(inCycles(sources, { withTypes: true }).filter((file) => !TYPE_CYCLES_ALLOWED.test(file))).toEqual([]);
});

test("the checks see an import that points the wrong way, one from Node, and a cycle", () => {
  const faulty = {
    "cells/cell.ts": 'import type { Store } from "../store/store.js"; await import("node:fs");',
    "store/store.ts": 'import { Cell } from "../cells/cell.js";',
  };
  expect(layerFaults(faulty)).toEqual([
    "cells/cell.ts imports store/store.ts from a higher layer",
    "cells/cell.ts imports node:fs from Node",
  ]);
  expect(inCycles(faulty, { withTypes: true })).toEqual(["cells/cell.ts", "store/store.ts"]);
  expect(inCycles(faulty, { withTypes: false })).toEqual([]);
});
