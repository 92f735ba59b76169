import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { describe, expect, test } from "vitest";
import { loadEntry } from "../../scripts/releases.js";
import { released, today } from "./packages.js";

/** Each entry's specifier, and the file of its declarations. */
function entriesOf(folder: string): [string, string][] {
  const { exports } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  return Object.entries<{ default?: { types: string } }>(exports).flatMap(([path, { default: esm }]) =>
    esm ? [[`merkle-cells${path.slice(1)}`, join(folder, esm.types)]] : [],
  );
}

/** The names that exist at run time, with those inside exported namespaces. */
function runtimeNames(folder: string): string[] {
  const namesIn = (module: object, prefix: string): string[] =>
    Object.entries(module).flatMap(([name, value]) => [
      `${prefix}${name}: ${typeof value}`,
      ...(value?.[Symbol.toStringTag] === "Module" ? namesIn(value, `${prefix}${name}.`) : []),
    ]);
  return entriesOf(folder).flatMap(([specifier]) => namesIn(loadEntry(folder, specifier), `${specifier} `));
}

/** The names that are declared, types included, with those inside exported namespaces. */
function declaredNames(folder: string): string[] {
  const entries = entriesOf(folder);
  const options = { module: ts.ModuleKind.NodeNext, noLib: true, types: [] };
  const program = ts.createProgram(
    entries.map(([, file]) => file),
    options,
  );
  const checker = program.getTypeChecker();
  const namesIn = (module: ts.Symbol, prefix: string): string[] =>
    checker.getExportsOfModule(module).flatMap((symbol) => {
      const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
      if (checker.isUnknownSymbol(target)) return [];
      const name = prefix + symbol.name;
      return [name, ...(target.flags & ts.SymbolFlags.ValueModule ? namesIn(target, `${name}.`) : [])];
    });
  return entries.flatMap(([specifier, file]) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(file) as ts.SourceFile);
    return namesIn(module as ts.Symbol, `${specifier} `);
  });
}

describe.each(released)("every export of $version", ({ old }) => {
  test.each([
    ["exists at run time", runtimeNames, "merkle-cells/testing arbitraries.structure: function"],
    ["is declared", declaredNames, "merkle-cells/level LevelOptions"],
  ])("%s", (_, namesOf, sample) => {
    const [before, now] = [namesOf(old.folder), new Set(namesOf(today.folder))];
    expect(before).toContain(sample);
    expect(before.filter((name) => !now.has(name))).toEqual([]);
  });
});
