import fc from "fast-check";
import { HashMap, hashOf, InvalidCellError, RrbVector, SortedMap, Vector } from "merkle-cells";
import { expect } from "vitest";
import { encodeWithLinks } from "../../src/cells/codec/links.js";
import { NO_LOADER } from "../../src/cells/loading/cell-loader.js";
import { Decoding, loadCellBytes, storeCodecs } from "../../src/store/read/decode.js";
import { cellOf, DAGS } from "./corpus.js";
import { edits, mutateBlock, mutateBytes } from "./mutate.js";
import { attempt, choice, fuzz, pick, REFUSED, sameBytes } from "./support.js";

/** A value on each side of each limit that the passes over bytes know of. */
const EDGES = [
  ...[23, 24, 255, 256, 65_535, 65_536, 2 ** 32 - 1, 2 ** 32, 2 ** 52, 2 ** 53 - 1].flatMap((n) => [n, -n, BigInt(n)]),
  ...[2n ** 53n, -(2n ** 56n), 2n ** 200n, 0.5, 1e300, Number.NaN, true, null, "", "é", "𝄞", "x".repeat(24)],
  ...[Uint8Array.of(0), hashOf(1), [], [[1], "a"], {}, { a: 1, b: 2, aa: { é: 3 } }, "x".repeat(500), Vector.of(1)],
];

const pairs = EDGES.map((value, i) => [i, value]);
const nodesOf = (cell): Uint8Array[] => {
  const { bytes, links } = encodeWithLinks(cell);
  return [bytes, ...links.flatMap(nodesOf)];
};
const edgeCells = [Vector.from(EDGES), RrbVector.from(EDGES), HashMap.from(pairs), SortedMap.from(pairs)].flatMap(
  nodesOf,
);

const cell = fc.oneof(
  fc.tuple(choice, choice).map(([dag, at]) => pick(pick(DAGS, dag), at).bytes),
  choice.map((at) => pick(edgeCells, at)),
);

/** A leaf of one value with one byte changed, which reaches each comparison in the passes. */
const nudged = fc.tuple(choice, choice, fc.oneof(fc.constantFrom(1, -1, 0x20), fc.nat(255))).map(([which, at, by]) => {
  const bytes = Vector.of(pick(EDGES, which), "padding padding").getChunk(0).encode();
  bytes[3 + (at % Math.min(bytes.length - 3, 20))] += by;
  return bytes;
});

const cellLike = fc.oneof(
  { weight: 1, arbitrary: cell },
  { weight: 4, arbitrary: nudged },
  { weight: 3, arbitrary: fc.tuple(cell, edits).map(([bytes, steps]) => mutateBytes(bytes, steps)) },
  { weight: 3, arbitrary: fc.tuple(cell, edits).map(([bytes, steps]) => mutateBlock(bytes, steps)) },
);

const codecs = storeCodecs();

const load = (bytes: Uint8Array, decoding: Decoding) =>
  attempt(() => loadCellBytes(cellOf(bytes).hash.digest, bytes, NO_LOADER, codecs, decoding), InvalidCellError);

/** Decodes every item, the last first, and then writes the cell from what was decoded. */
function contentOf({ cell, origin }) {
  for (const list of [cell.valueList, cell.itemList, cell.keyList, cell.childList]) {
    for (let i = (list?.length ?? 0) - 1; i >= 0 && !Array.isArray(list); i--) list.get(i);
  }
  const stubs = origin.stubs.map(({ knownDigest, size, height, cut }) => [knownDigest, size, height, cut]);
  return { stubs, size: cell.size, cut: cell.cut, bytes: Buffer.from(encodeWithLinks(cell).bytes).toString("hex") };
}

fuzz("the lazy reader refuses what the eager one does, and otherwise reads the same", 5000, cellLike, async (bytes) => {
  const eager = await load(bytes, Decoding.Eager);
  const checked = await load(bytes, Decoding.Checked);
  const trusted = await load(bytes, Decoding.Trusted);
  expect(checked === REFUSED).toBe(eager === REFUSED);
  if (eager === REFUSED) {
    // A trusted cell may be accepted, but reading it ends, and fails only with our own error.
    if (trusted !== REFUSED) await attempt(() => contentOf(trusted), InvalidCellError);
    return;
  }
  for (const lazy of [checked, trusted]) {
    expect(sameBytes(lazy.cell.encode(), bytes)).toBe(true);
    expect(contentOf(lazy)).toEqual(contentOf(eager));
  }
});
