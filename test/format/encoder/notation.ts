import { createHash } from "node:crypto";

// The notation of test vectors, which docs/format.md describes. It knows nothing of the encoding.

/** A measure: its name, or the array of a `field` or an `all`. */
export type Spec = string | Spec[];

export type Piece = string | { repeat: [count: number, hex: string] } | { random: [seed: string, length: number] };

export type List = (
  | Description
  | { range: [from: number, to: number] }
  | { names: [prefix: string, from: number, to: number] }
  | { repeat: [count: number, list: List] }
)[];

export type Pairs = [keys: List, values: List];

export type Description =
  | null
  | boolean
  | number
  | string
  | List
  | { number: string }
  | { bigint: string }
  | { magnitude: Piece[] }
  | { text: Piece[] }
  | { bytes: Piece[] }
  | { record: Pairs }
  | { nest: [depth: number, inner: Description] }
  | { hash: string }
  | { ref: Description }
  | { vector: List }
  | { hashSet: List }
  | { hashMap: Pairs }
  | { rrbVector: List }
  | { measuredSeq: [measure: Spec, elements: List] }
  | { sortedMap: Pairs }
  | { blob: Piece[] }
  | { fromJS: Description };

export interface CommitDescription {
  commit: { time: number; message: string; value: Description; parents: CommitDescription[] };
}

export const isCommit = (root: Description | CommitDescription): root is CommitDescription =>
  typeof root === "object" && root !== null && "commit" in root;

/** How one implementation makes each type of value. */
export interface Makers<T> {
  plain(value: null | boolean | number | bigint | string | Uint8Array | T[]): T;
  record(fields: [string, T][]): T;
  hash(digest: Uint8Array): T;
  ref(target: T): T;
  vector(elements: T[]): T;
  hashSet(elements: T[]): T;
  hashMap(entries: [T, T][]): T;
  rrbVector(elements: T[]): T;
  measuredSeq(measure: Spec, elements: T[]): T;
  sortedMap(entries: [T, T][]): T;
  blob(bytes: Uint8Array): T;
  fromJS(data: T): T;
}

export function join(pieces: Piece[]): Uint8Array {
  const parts = pieces.map((piece) => {
    if (typeof piece === "string") return Buffer.from(piece, "hex");
    if ("repeat" in piece) return Buffer.from(piece.repeat[1].repeat(piece.repeat[0]), "hex");
    return createHash("shake128", { outputLength: piece.random[1] }).update(piece.random[0]).digest();
  });
  return new Uint8Array(Buffer.concat(parts));
}

const range = (from: number, to: number): number[] => Array.from({ length: to - from }, (_, i) => from + i);

function expand(list: List): Description[] {
  return list.flatMap((item): Description[] => {
    if (typeof item !== "object" || item === null) return [item];
    if ("range" in item) return range(...item.range);
    if ("names" in item) return range(item.names[1], item.names[2]).map((n) => item.names[0] + n);
    if ("repeat" in item) return range(0, item.repeat[0]).flatMap(() => expand(item.repeat[1]));
    return [item];
  });
}

export function build<T>(value: Description, make: Makers<T>): T {
  const all = (list: List): T[] => expand(list).map((item) => build(item, make));
  const pairs = ([keys, values]: Pairs): [T, T][] => {
    const made = all(values);
    return all(keys).map((key, i) => [key, made[i % made.length]]);
  };
  if (typeof value !== "object" || value === null) return make.plain(value);
  if (Array.isArray(value)) return make.plain(all(value));
  if ("number" in value) return make.plain(Number(value.number));
  if ("bigint" in value) return make.plain(BigInt(value.bigint));
  if ("magnitude" in value) return make.plain(BigInt(`0x${Buffer.from(join(value.magnitude)).toString("hex")}`));
  if ("text" in value) return make.plain(Buffer.from(join(value.text)).toString());
  if ("bytes" in value) return make.plain(join(value.bytes));
  if ("record" in value) return make.record(pairs(value.record) as [string, T][]);
  if ("nest" in value)
    return range(0, value.nest[0]).reduce((inner) => make.plain([inner]), build(value.nest[1], make));
  if ("hash" in value) return make.hash(join([value.hash]));
  if ("ref" in value) return make.ref(build(value.ref, make));
  if ("vector" in value) return make.vector(all(value.vector));
  if ("hashSet" in value) return make.hashSet(all(value.hashSet));
  if ("hashMap" in value) return make.hashMap(pairs(value.hashMap));
  if ("rrbVector" in value) return make.rrbVector(all(value.rrbVector));
  if ("measuredSeq" in value) return make.measuredSeq(value.measuredSeq[0], all(value.measuredSeq[1]));
  if ("sortedMap" in value) return make.sortedMap(pairs(value.sortedMap));
  if ("blob" in value) return make.blob(join(value.blob));
  return make.fromJS(build(value.fromJS, make));
}
