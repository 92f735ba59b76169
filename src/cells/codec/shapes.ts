import { compareText, utf8Length } from "../../encoding/bytes.js";
import { headLength } from "../../encoding/cbor/heads.js";
import { MAX_INLINE_BYTES } from "../../encoding/limits.js";

/** What the records with one list of keys have in common. Programs use few such lists, so each is worked out once. */
export interface Shape {
  /** The keys as `Object.keys` gave them. */
  readonly given: readonly string[];
  /** The keys in DAG-CBOR's order: shorter first, then bytewise. */
  readonly sorted: readonly string[];
  readonly isSorted: boolean;
  /** The encoded length of the map's head and its keys. */
  readonly byteLength: number;
  /** A key that has a lone surrogate or is too long. */
  readonly badKey: string | undefined;
}

const MAX_SHAPES = 256;
const MAX_SHAPES_PER_KEY = 8;
const MAX_CACHED_BYTES = 1024;

/** By first key. */
const shapes = /* @__PURE__ */ new Map<string | undefined, Shape[]>();

export function shapeOf(record: object): Shape {
  const keys = Object.keys(record);
  const candidates = shapes.get(keys[0]) ?? [];
  for (const shape of candidates) if (sameKeys(shape.given, keys)) return shape;
  const shape = describe(keys);
  if (shape.byteLength <= MAX_CACHED_BYTES) {
    if (shapes.size >= MAX_SHAPES) shapes.clear();
    shapes.set(keys[0], [shape, ...candidates.slice(0, MAX_SHAPES_PER_KEY - 1)]);
  }
  return shape;
}

function sameKeys(a: readonly string[], b: readonly string[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 1; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

function describe(given: readonly string[]): Shape {
  const sized = given.map((key) => ({ key, length: utf8Length(key) }));
  sized.sort((a, b) => a.length - b.length || compareText(a.key, b.key));
  return {
    given,
    sorted: sized.map(({ key }) => key),
    isSorted: sized.every(({ key }, i) => key === given[i]),
    byteLength: sized.reduce((sum, { length }) => sum + headLength(length) + length, headLength(given.length)),
    badKey: sized.find(({ key, length }) => length > MAX_INLINE_BYTES || !key.isWellFormed())?.key,
  };
}
