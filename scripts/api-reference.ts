// Compares docs/api.md with the built package's declarations, or with --write rewrites it. Fails on a missing doc comment.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { type Entry, entries, root } from "./entries.js";

type Container = ts.ClassDeclaration | ts.InterfaceDeclaration;

const PAGE: string = join(root, "docs/api.md");

const program: ts.Program = ts.createProgram(
  entries.map(({ types }) => join(root, types)),
  { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2023 },
);
const checker: ts.TypeChecker = program.getTypeChecker();
const printer: ts.Printer = ts.createPrinter({ removeComments: true });
const shown = new Set<ts.Symbol>();
const undocumented: string[] = [];

const oneLine = (text: string): string => text.replace(/\s+/g, " ").trim();
const inCell = (text: string): string => text.replaceAll("|", "\\|");
const unalias = (symbol: ts.Symbol): ts.Symbol =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
const isContainer = (node: ts.Node): node is Container =>
  ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node);
const isOurs = (symbol: ts.Symbol): boolean =>
  symbol.declarations?.[0].getSourceFile().fileName.includes("node_modules") === false;

function textOf(node: ts.Node): string {
  const text = printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile());
  return oneLine(text).replace(/^(export |declare |abstract )+|;$/g, "");
}

function commentOf(symbol: ts.Symbol): string {
  return oneLine(ts.displayPartsToString(symbol.getDocumentationComment(checker)));
}

function memberRows(container: Container, owner: string): string[] {
  const signatures = new Map<ts.Symbol | ts.Node, string[]>();
  for (const member of container.members) {
    if (ts.getCombinedModifierFlags(member) & ts.ModifierFlags.NonPublicAccessibilityModifier) continue;
    const key = (member.name && checker.getSymbolAtLocation(member.name)) || member;
    signatures.set(key, [...(signatures.get(key) ?? []), `\`${textOf(member)}\``]);
  }
  return [...signatures].map(([key, texts]) => {
    const comment =
      "kind" in key
        ? oneLine(
            ts
              .getJSDocCommentsAndTags(key)
              .map((doc) => doc.comment)
              .join(""),
          )
        : commentOf(key);
    const isMethod = ts.isClassDeclaration(container) && /^(?!`constructor).*\(/.test(texts[0]);
    if (comment === "" && isMethod) undocumented.push(`${owner}: ${texts[0]}`);
    return `| ${inCell(texts.join("<br>"))} | ${inCell(comment)} |`;
  });
}

/** The package's own classes and interfaces that `container` extends. */
function basesOf(container: Container): ts.Symbol[] {
  const clause = container.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword);
  const bases = (clause?.types ?? []).flatMap(({ expression }) => checker.getSymbolAtLocation(expression) ?? []);
  return bases.map(unalias).filter(isOurs);
}

/** A base that no entry exports is described after the first type that extends it. */
function section(symbol: ts.Symbol, exported: ReadonlySet<ts.Symbol>, name = symbol.name): string[] {
  if (shown.has(symbol)) return [];
  shown.add(symbol);
  if (symbol.flags & ts.SymbolFlags.ValueModule) {
    return membersOf(symbol).flatMap((member) => section(unalias(member), exported, `${name}.${member.name}`));
  }
  const declarations = symbol.declarations ?? [];
  const container = declarations.find(isContainer);
  const comment = commentOf(symbol);
  if (
    comment === "" &&
    container?.members.length !== 0 &&
    !(symbol.flags & ts.SymbolFlags.Type & ~ts.SymbolFlags.Class)
  ) {
    undocumented.push(name);
  }
  const heading = [`### ${name}`, comment];
  if (container === undefined) return [...heading, declarations.map((node) => `    ${textOf(node)}`).join("\n")];
  const bases = basesOf(container);
  const links = bases.map(({ name }) => `[${name}](#${name.toLowerCase()})`).join(" and ");
  const rows = memberRows(container, symbol.name);
  return [
    ...heading,
    links && `It has the members of ${links} too.`,
    rows.length > 0 ? ["| Member | |", "|---|---|", ...rows].join("\n") : "",
    ...bases.filter((base) => !exported.has(base)).flatMap((base) => section(base, exported)),
  ];
}

/** The exports of a module, as aliases, which have the names that users see. */
function membersOf(module: ts.Symbol): ts.Symbol[] {
  return checker.getExportsOfModule(module).toSorted((a, b) => a.name.localeCompare(b.name, "en"));
}

function exportsOf({ types }: Entry): ts.Symbol[] {
  return membersOf(checker.getSymbolAtLocation(program.getSourceFile(join(root, types)) as ts.SourceFile) as ts.Symbol);
}

const exported: ReadonlySet<ts.Symbol> = new Set(entries.flatMap(exportsOf).map(unalias));
const paragraphs: string[] = [
  "# API reference",
  "`npm run api` makes this page from the doc comments. In a cost, *n* is the size of the structure, and *m* of the argument or result.",
  ...entries.flatMap((entry) => [
    `## ${entry.specifier}`,
    exportsOf(entry)
      .map(({ name }) => `\`${name}\``)
      .join(", "),
    ...exportsOf(entry).flatMap((symbol) => section(unalias(symbol), exported, symbol.name)),
  ]),
];
const page: string = `${paragraphs.filter(Boolean).join("\n\n")}\n`;

if (process.argv.includes("--write")) writeFileSync(PAGE, page);
const faults: string[] = undocumented.map((name) => `No doc comment: ${name}`);
if (readFileSync(PAGE, "utf8") !== page) faults.push("docs/api.md is out of date: run npm run api");
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
