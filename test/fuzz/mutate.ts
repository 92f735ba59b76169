import * as dagCbor from "@ipld/dag-cbor";
import fc from "fast-check";
import { CID } from "multiformats/cid";
import { choice, pick } from "./support.js";

/** What to do, where, and with what. */
export type Edit = readonly [how: number, where: number, what: number];

export const edits: fc.Arbitrary<Edit[]> = fc.array(fc.tuple(choice, choice, choice), { minLength: 1, maxLength: 3 });

/** Heads that claim huge lengths, indefinite ones, short floats, other tags and simple values. */
const HOSTILE = [
  "9bffffffffffffffff",
  "5affffffff",
  "7a7fffffff",
  "ba7fffffff",
  "9f",
  "1801",
  "f93e00",
  "f7",
  "c2",
  "ff",
];

export function mutateBytes(input: Uint8Array, steps: readonly Edit[]): Uint8Array {
  let bytes = Buffer.from(input);
  for (const [how, where, what] of steps) {
    // Half of the edits fall near the start, where the framing is.
    const at = (where >> 1) % (where & 1 ? Math.min(bytes.length + 1, 64) : bytes.length + 1);
    const splice = (removed: number, ...added: number[]) =>
      Buffer.concat([bytes.subarray(0, at), Buffer.from(added), bytes.subarray(at + removed)]);
    const from = what % (bytes.length + 1);
    const ways = [
      () => splice(1, bytes[at] ^ (1 << (what % 8))),
      () => splice(1, bytes[at] + (what & 1 ? 1 : -1)),
      () => splice(1, what),
      () => splice(0, what),
      () => splice(1 + (what % 4)),
      () => splice(bytes.length),
      () => splice(what & 1, ...Buffer.from(pick(HOSTILE, what >> 1), "hex")),
      () => splice(0, ...bytes.subarray(from, from + 1 + ((what >> 16) % 48))),
    ];
    bytes = pick(ways, how)();
  }
  return new Uint8Array(bytes);
}

type Holder = Record<string, unknown>;

const ODD_VALUES = [
  null,
  true,
  false,
  0,
  1,
  -1,
  32,
  33,
  2 ** 32,
  2 ** 53 - 1,
  2n ** 64n - 1n,
  0.5,
  "",
  "sum",
  [],
  [0],
  {},
];

function placesIn(holder: Holder): [Holder, string][] {
  return Object.keys(holder).flatMap((key): [Holder, string][] => {
    const part = holder[key];
    const isLeaf = typeof part !== "object" || part === null || part instanceof CID || part instanceof Uint8Array;
    return [[holder, key], ...(isLeaf ? [] : placesIn(part as Holder))];
  });
}

/** Edits a block as a tree, so that the result is still canonical DAG-CBOR, and gets past the checks on bytes. */
export function mutateBlock(input: Uint8Array, steps: readonly Edit[], links: readonly CID[] = []): Uint8Array {
  let bytes = input;
  for (const [how, where, what] of steps) {
    const top = { block: dagCbor.decode(bytes) };
    const places = placesIn(top);
    const [holder, key] = pick(where & 1 ? places.slice(0, 8) : places, where >> 1);
    const [otherHolder, otherKey] = pick(placesIn({ block: dagCbor.decode(bytes) }), what);
    const [old, list, index] = [holder[key], Array.isArray(holder) ? holder : [], Number(key)];
    const set = (value: unknown): void => {
      holder[key] = value;
    };
    const ways = [
      () => set(nudge(old, what, links)),
      () => set(nudge(old, what, links)),
      () => set(pick(ODD_VALUES, what)),
      () => set(otherHolder[otherKey]),
      () => list.splice(index, 1 + (what % 3)),
      () => list.splice(index, 0, ...list.slice(index, index + 1 + (what % 3))),
      () => list.splice(index + 1 + (what % 3), 0, ...list.splice(index, 1)),
    ];
    pick(ways, how)();
    bytes = dagCbor.encode(top.block);
  }
  return new Uint8Array(bytes);
}

/** A value of the same type, near the old one. */
function nudge(old: unknown, what: number, links: readonly CID[]): unknown {
  if (typeof old === "number") return old + pick([1, -1, 2, 32, -32], what);
  if (typeof old === "boolean") return !old;
  if (typeof old === "string") return old + pick(["a", "x".repeat(600)], what);
  if (old instanceof Uint8Array) return mutateBytes(old, [[what, what >> 3, what >> 7]]);
  return old instanceof CID && links.length > 0 ? pick(links, what) : [0, old];
}
