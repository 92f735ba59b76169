import fc, { type Arbitrary } from "fast-check";
import type { Value } from "../cells/values/types.js";
import { Hash } from "../encoding/hash.js";
import { MAX_EMBEDDED_BYTES } from "../encoding/limits.js";
import type { Structure } from "../structures/base/structure.js";
import { ChunkedBlob } from "../structures/blob/blob.js";
import type { AnyMeasure, SummaryOf } from "../structures/measured-seq/measure-types.js";
import { MeasuredSeq } from "../structures/measured-seq/measured-seq.js";
import { measures } from "../structures/measured-seq/measures.js";
import { RrbVector } from "../structures/rrb-vector/rrb-vector.js";
import type { SequenceEditor } from "../structures/sequence/editor.js";
import { SortedMap } from "../structures/sorted-map/sorted-map.js";
import { HashMap } from "../structures/trie/hash-map.js";
import { HashSet } from "../structures/trie/hash-set.js";
import { Ref } from "../structures/values/ref.js";
import { Vector } from "../structures/vector/vector.js";

/* Structures are made by several edits and not in bulk, so that equal contents come in different shapes. */

export interface SizeOptions {
  /** The most elements, 200 by default, or for a blob the most bytes, 200,000 by default. */
  readonly maxSize?: number;
}

export interface ValueOptions {
  /** How deep values nest. 3 by default. */
  readonly maxDepth?: number;
  /** Whether values hold structures and refs. They do by default. */
  readonly structures?: boolean;
}

const SMALL = { maxSize: 5 };

/** Any hash. */
export function hash(): Arbitrary<Hash> {
  return fc.uint8Array({ minLength: 32, maxLength: 32 }).map(Hash.fromBytes);
}

/** A value with nothing inside it, including the awkward ones, and strings either side of the embedding limit. */
export function atom(): Arbitrary<Value> {
  return fc.oneof(
    { weight: 3, arbitrary: fc.integer() },
    { weight: 3, arbitrary: fc.string({ unit: "binary" }) },
    fc.constantFrom<Value>(null, true, false, NaN, Infinity, -Infinity, 2 ** 53, 0n, 2n ** 64n, "", "\uFEFFa"),
    fc.double().map((number) => number + 0),
    fc.bigInt(),
    fc.uint8Array(),
    fc.integer({ min: -8, max: 8 }).map((over) => "x".repeat(MAX_EMBEDDED_BYTES + over)),
    hash(),
  );
}

/** Any value: atoms, arrays, records, refs and structures, nested. */
export function value({ maxDepth = 3, structures = true }: ValueOptions = {}): Arbitrary<Value> {
  if (maxDepth <= 0) return atom();
  const inner = value({ maxDepth: maxDepth - 1, structures });
  const key = fc.oneof(fc.string({ unit: "binary", maxLength: 4 }), fc.constantFrom("__proto__", "/", "0", "a"));
  const containers: Arbitrary<Value>[] = [
    fc.array(inner, { maxLength: SMALL.maxSize }),
    fc.array(fc.tuple(key, inner), { maxLength: SMALL.maxSize }).map((fields) => Object.fromEntries(fields)),
  ];
  if (structures)
    containers.push(
      structure(inner, SMALL),
      inner.map((target) => Ref.of(target as null)),
    );
  return fc.oneof({ weight: 3, arbitrary: atom() }, ...containers);
}

/** A list in pieces, each to be added by an edit of its own, and whether to hash after that edit. */
function pieces<T>(item: Arbitrary<T>, { maxSize = 200 }: SizeOptions = {}): Arbitrary<[T[], boolean][]> {
  const cuts = fc.array(fc.tuple(fc.nat(), fc.boolean()), { maxLength: 6 });
  return fc.tuple(fc.array(item, { maxLength: maxSize, size: "max" }), cuts).map(([items, places]) => {
    const rest = items.slice();
    const front = places.map(([at, isHashed]): [T[], boolean] => [rest.splice(0, at % (rest.length + 1)), isHashed]);
    return [...front, [rest, false]];
  });
}

function grow<C extends Structure, T>(empty: C, parts: [T[], boolean][], add: (whole: C, part: T[]) => C): C {
  return parts.reduce(
    (whole, [part, isHashed]) => (isHashed ? add(whole, part).toCanonical() : add(whole, part)),
    empty,
  );
}

function sequence<T, C extends SequenceEditor<T>>(empty: C, item: Arbitrary<T>, options?: SizeOptions): Arbitrary<C> {
  return pieces(item, options).map((parts) => grow(empty, parts, (whole, part) => whole.concat(empty.pushAll(part))));
}

/** A Vector of `element`s, which are atoms by default. */
export function vector<T = Value>(element = atom() as Arbitrary<T>, options?: SizeOptions): Arbitrary<Vector<T>> {
  return sequence(Vector.empty<T>(), element, options);
}

/** An RrbVector of `element`s, which are atoms by default. */
export function rrbVector<T = Value>(element = atom() as Arbitrary<T>, options?: SizeOptions): Arbitrary<RrbVector<T>> {
  return sequence(RrbVector.empty<T>(), element, options);
}

/** A MeasuredSeq of `element`s: by default, integers under `measures.sum`. */
export function measuredSeq<M extends AnyMeasure = typeof measures.sum, T = number>(
  measure = measures.sum as AnyMeasure as M,
  element = fc.integer() as Arbitrary<T>,
  options?: SizeOptions,
): Arbitrary<MeasuredSeq<T, SummaryOf<M, T>>> {
  return sequence(MeasuredSeq.empty<T, SummaryOf<M, T>>(measure as never), element, options);
}

/** A HashSet of `element`s, which are atoms by default. */
export function hashSet<T = Value>(element = atom() as Arbitrary<T>, options?: SizeOptions): Arbitrary<HashSet<T>> {
  return pieces(element, options).map((parts) => grow(HashSet.empty<T>(), parts, (set, part) => set.addAll(part)));
}

/** A HashMap, of atoms by default. */
export function hashMap<K = Value, V = Value>(
  key = atom() as Arbitrary<K>,
  held = atom() as Arbitrary<V>,
  options?: SizeOptions,
): Arbitrary<HashMap<K, V>> {
  const empty = HashMap.empty<K, V>();
  return pieces(fc.tuple(key, held), options).map((parts) => grow(empty, parts, (map, part) => map.setAll(part)));
}

/** A SortedMap, of atoms by default. */
export function sortedMap<K = Value, V = Value>(
  key = atom() as Arbitrary<K>,
  held = atom() as Arbitrary<V>,
  options?: SizeOptions,
): Arbitrary<SortedMap<K, V>> {
  const empty = SortedMap.empty<K, V>();
  return pieces(fc.tuple(key, held), options).map((parts) => grow(empty, parts, (map, part) => map.setAll(part)));
}

/** A ChunkedBlob joined from stretches of noise and of zeros. */
export function chunkedBlob({ maxSize = 200_000 }: SizeOptions = {}): Arbitrary<ChunkedBlob> {
  const stretch = fc.tuple(fc.nat(maxSize), fc.oneof(fc.integer(), fc.constant(0)));
  const join = (blob: ChunkedBlob, [length, seed]: [number, number]): ChunkedBlob =>
    blob.concat(noise(Math.min(length, maxSize - blob.size), seed));
  return fc.array(stretch, { maxLength: 4 }).map((stretches) => stretches.reduce(join, ChunkedBlob.empty()));
}

/** Xorshift, which gives zeros for a seed of zero. */
function noise(length: number, seed: number): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let i = 0, state = seed; i < length; i++) {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    bytes[i] = state;
  }
  return bytes;
}

/** A structure of any type. */
export function structure(element: Arbitrary<Value> = atom(), options?: SizeOptions): Arbitrary<Structure> {
  return fc.oneof<Arbitrary<Structure>[]>(
    vector(element, options),
    rrbVector(element, options),
    measuredSeq(measures.max, element, options),
    hashSet(element, options),
    hashMap(element, element, options),
    sortedMap(element, element, options),
    chunkedBlob(options),
  );
}
