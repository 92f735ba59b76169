import { basename, resolve } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { entries as published, root } from "../../scripts/entries.js";

/* The programs beside this file import the built package, as a user's do. `npm run build` comes first. */

const entries = published.map(({ types }) => resolve(root, types));

const { config } = ts.readConfigFile(resolve(import.meta.dirname, "tsconfig.json"), ts.sys.readFile);
const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, import.meta.dirname);
const program = ts.createProgram([...fileNames, ...entries], options);

function errorsIn(isWanted: (name: string) => boolean): string {
  const files = program.getSourceFiles().filter((file) => isWanted(resolve(file.fileName)));
  expect(files.length).toBeGreaterThan(0);
  const diagnostics = files.flatMap((file) => [
    ...program.getSyntacticDiagnostics(file),
    ...program.getSemanticDiagnostics(file),
  ]);
  return ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options));
}

test.each(fileNames.map((name) => basename(name)))("%s compiles, and is refused where it says", (name) => {
  expect(errorsIn((other) => other === resolve(import.meta.dirname, "programs", name))).toBe("");
});

test("the declarations of every entry are valid, with no DOM types", () => {
  expect(errorsIn((name) => name.startsWith(resolve(root, "dist")))).toBe("");
});

const INTERNAL =
  /\b(Slot|Held|Link|Stub|Digest|Codec|Cursor|Owner|Flavor|Printer|CellWriter|CellReader|Storage|Trie)\b/;

test("nothing exported, nor any member of it, shows an internal type", () => {
  const checker = program.getTypeChecker();
  const exported = entries
    .flatMap((entry) => program.getSourceFile(entry) ?? [])
    .flatMap((file) => checker.getExportsOfModule(checker.getSymbolAtLocation(file) as ts.Symbol))
    .map((symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol));
  const members = exported.flatMap((symbol) => [
    ...checker.getDeclaredTypeOfSymbol(symbol).getProperties(),
    ...checker.getTypeOfSymbol(symbol).getProperties(),
  ]);
  const texts = [...exported, ...members]
    .flatMap((symbol) => symbol.declarations ?? [])
    .filter(
      (node) => !ts.isSourceFile(node) && resolve(node.getSourceFile().fileName).startsWith(resolve(root, "dist")),
    )
    .map((node) => node.getText().replace(/\/\*\*.*?\*\//gs, ""));
  expect(texts.length).toBeGreaterThan(300);
  expect([...new Set(texts.filter((text) => INTERNAL.test(text)))]).toEqual([]);
});
