import type { Cell } from "../cells/cell.js";
import * as Kind from "../cells/kind-numbers.js";
import type { AnyMeasure, Measure } from "../structures/measured-seq/measure-types.js";
import { Field, UncheckedCell } from "./unchecked-cell.js";
import { factsOf, isSealed, link, rootField } from "./unchecked-fields.js";

/*
 * Constructors that check nothing. What is not given is worked out from the children, so that one claim breaks one
 * rule. A child may be an unchecked cell or a node of a real structure. Each costs the size of its own cell.
 */
export { childrenOf, embed, link, rootOf } from "./unchecked-fields.js";

/** The number of each kind of cell. */
export const kinds: typeof Kind = { ...Kind };

type Entries = readonly (readonly [key: unknown, value: unknown])[];

/** What a structure's header claims. */
export interface HeaderClaims {
  readonly size?: number;
}

/** What a node of the relaxed tree claims. Lists go by child, and may have gaps. */
export interface TreeClaims {
  readonly height?: number;
  readonly sizes?: readonly (number | undefined)[];
  /** Whether the last child ends at a boundary. */
  readonly isLastSealed?: boolean;
}

/** What a node of the trie claims. `sizes` goes by digit. */
export interface TrieClaims {
  readonly prefix?: string;
  readonly mask?: number;
  readonly sizes?: Readonly<Record<number, number>>;
}

const total = (sizes: readonly number[]): number => sizes.reduce((sum, size) => sum + size, 0);
const sizeOf = (node: Cell | null | undefined): number => (node ? factsOf(node).size : 0);
const heightOver = (children: readonly Cell[]): number => ((children[0] && factsOf(children[0]).height) ?? 0) + 1;
const or = (claim: unknown, truth: unknown): unknown => (claim === undefined ? (truth ?? null) : claim);

/** A cell of any kind, known or not. A field is a value, or comes from `link` or `embed`. */
export function cell(kind: number, ...fields: unknown[]): UncheckedCell {
  return new UncheckedCell(kind, fields);
}

function leaf(kind: number, items: readonly unknown[]): UncheckedCell {
  return new UncheckedCell(kind, items, { size: items.length });
}

function entryLeaf(kind: number, entries: Entries): UncheckedCell {
  return new UncheckedCell(kind, entries.flat(), { size: entries.length, key: Field.of(entries[0]?.[0] ?? null) });
}

function header(kind: number, root: Cell | null, { size = sizeOf(root) }: HeaderClaims = {}): UncheckedCell {
  return new UncheckedCell(kind, [size, rootField(root)]);
}

function trie(kind: number, children: Readonly<Record<number, Cell>>, claims: TrieClaims = {}): UncheckedCell {
  const digits = Object.keys(children).map(Number);
  const sizes = digits.map((digit) => claims.sizes?.[digit] ?? sizeOf(children[digit]));
  const { prefix = "", mask = total(digits.map((digit) => 2 ** digit)) } = claims;
  const fields = digits.flatMap((digit, i) => [sizes[i], link(children[digit])]);
  return new UncheckedCell(kind, [prefix, mask, ...fields], { size: total(sizes) });
}

/** `extras` has each child's key or summary. */
function tree(
  kind: number,
  children: readonly Cell[],
  claims: TreeClaims = {},
  extras?: readonly unknown[],
  measure?: AnyMeasure,
): UncheckedCell {
  const sizes = children.map((child, i) => claims.sizes?.[i] ?? sizeOf(child));
  const { height = heightOver(children), isLastSealed = children.slice(-1).some(isSealed) } = claims;
  const fields = children.flatMap((child, i) => [sizes[i], link(child), ...(extras ? [extras[i]] : [])]);
  const facts = {
    size: total(sizes),
    height,
    key: Field.of(extras?.[0] ?? null),
    summary: measure && fold(measure, extras),
  };
  return new UncheckedCell(kind, [height, isLastSealed, ...fields], facts, measure);
}

function fold(measure: AnyMeasure, summaries: readonly unknown[] = []): unknown {
  const loose = measure as Measure<unknown, unknown>;
  return summaries.length === 0 ? null : summaries.reduce((left, right) => loose.combine(left, right));
}

/** A leaf of a Vector. */
export const vectorLeaf = (items: readonly unknown[]): UncheckedCell => leaf(Kind.vectorLeaf, items);

/** A node above the leaves of a Vector. */
export function vectorTree(children: readonly Cell[], claims: { height?: number; size?: number } = {}): UncheckedCell {
  const { height = heightOver(children), size = total(children.map(sizeOf)) } = claims;
  return new UncheckedCell(Kind.vectorTree, [height, size, ...children.map(link)], { size, height });
}

/** A Vector of a tree, or none, and a tail leaf. */
export function vector(root: Cell | null, tail: Cell, claims: HeaderClaims = {}): UncheckedCell {
  const { size = sizeOf(root) + sizeOf(tail) } = claims;
  return new UncheckedCell(Kind.vector, [size, root && link(root), rootField(tail)]);
}

/** A leaf of a HashSet, in the order given. */
export const setLeaf = (keys: readonly unknown[]): UncheckedCell => leaf(Kind.setLeaf, keys);

/** A node of a HashSet, with its children by hex digit. */
export const setTree = (children: Readonly<Record<number, Cell>>, claims?: TrieClaims): UncheckedCell =>
  trie(Kind.setTree, children, claims);

/** A HashSet of a root. */
export const hashSet = (root: Cell, claims?: HeaderClaims): UncheckedCell => header(Kind.hashSet, root, claims);

/** A leaf of a HashMap, in the order given. */
export const mapLeaf = (entries: Entries): UncheckedCell => entryLeaf(Kind.mapLeaf, entries);

/** A node of a HashMap, with its children by hex digit. */
export const mapTree = (children: Readonly<Record<number, Cell>>, claims?: TrieClaims): UncheckedCell =>
  trie(Kind.mapTree, children, claims);

/** A HashMap of a root. */
export const hashMap = (root: Cell, claims?: HeaderClaims): UncheckedCell => header(Kind.hashMap, root, claims);

/** A leaf of an RrbVector. */
export const rrbLeaf = (items: readonly unknown[]): UncheckedCell => leaf(Kind.rrbLeaf, items);

/** A node above the leaves of an RrbVector. */
export const rrbTree = (children: readonly Cell[], claims?: TreeClaims): UncheckedCell =>
  tree(Kind.rrbTree, children, claims);

/** An RrbVector of a root, or of none. */
export const rrbVector = (root: Cell | null, claims?: HeaderClaims): UncheckedCell =>
  header(Kind.rrbVector, root, claims);

/** A leaf of a MeasuredSeq. */
export function measuredLeaf(measure: AnyMeasure, items: readonly unknown[]): UncheckedCell {
  const summary = fold(
    measure,
    items.map((item) => measure.of(item as never)),
  );
  return new UncheckedCell(Kind.measuredLeaf, items, { size: items.length, summary }, measure);
}

/** A node above the leaves of a MeasuredSeq. */
export function measuredTree(
  measure: AnyMeasure,
  children: readonly Cell[],
  claims: TreeClaims & { readonly summaries?: readonly unknown[] } = {},
): UncheckedCell {
  const summaries = children.map((child, i) => or(claims.summaries?.[i], factsOf(child).summary));
  return tree(Kind.measuredTree, children, claims, summaries, measure);
}

/** A MeasuredSeq of a root, or of none. */
export function measuredSeq(
  measure: AnyMeasure,
  root: Cell | null,
  { size = sizeOf(root), summary }: HeaderClaims & { readonly summary?: unknown } = {},
): UncheckedCell {
  const fields = [size, rootField(root), or(summary, root && factsOf(root).summary)];
  return new UncheckedCell(Kind.measuredSeq, fields, { size }, measure);
}

/** A leaf of a SortedMap, in the order given. */
export const sortedLeaf = (entries: Entries): UncheckedCell => entryLeaf(Kind.sortedLeaf, entries);

/** A node above the leaves of a SortedMap. `keys` has the first key of each child. */
export function sortedTree(
  children: readonly Cell[],
  claims: TreeClaims & { readonly keys?: readonly unknown[] } = {},
): UncheckedCell {
  const keys = children.map((child, i) => or(claims.keys?.[i], factsOf(child).key));
  return tree(Kind.sortedTree, children, claims, keys);
}

/** A SortedMap of a root, or of none. */
export const sortedMap = (root: Cell | null, claims?: HeaderClaims): UncheckedCell =>
  header(Kind.sortedMap, root, claims);

/** A leaf of a ChunkedBlob. */
export function blobChunk(bytes: Uint8Array): UncheckedCell {
  const own = new Uint8Array(bytes);
  return new UncheckedCell(Kind.blobChunk, [new Field((writer) => writer.bytes(own))], { size: own.length });
}

/** A node above the chunks of a ChunkedBlob. */
export const blobTree = (children: readonly Cell[], claims?: TreeClaims): UncheckedCell =>
  tree(Kind.blobTree, children, claims);

/** A ChunkedBlob of a root, or of none. */
export const chunkedBlob = (root: Cell | null, claims?: HeaderClaims): UncheckedCell => header(Kind.blob, root, claims);
