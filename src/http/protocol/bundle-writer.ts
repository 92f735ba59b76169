import { toLatin1, writeLatin1 } from "../../encoding/bytes.js";
import { linkOffsets } from "../../encoding/cbor/link-offsets.js";
import { encodeDelta } from "../../encoding/delta.js";
import { DIGEST_BYTES, type Digest, Hash } from "../../encoding/hash.js";
import { VarintWriter } from "../../encoding/varint.js";
import type { Change, RawCell } from "../../sync/peer.js";

/*
 * Note [Bundles]
 *
 * A bundle holds cells as trees, each breadth first, and leaves out the hashes that its reader can compute. A link to
 * a child in the same tree is a "hole". The sender overwrites its digest with that of the child's base, or with zeros,
 * and sends the result as a delta against the cell's own base. A branch whose children changed is then nearly equal to
 * its base, and each hole names the base of its child at no cost. The reader applies the deltas from the top down, and
 * then hashes the cells from the bottom up to fill the holes. docs/protocol.md has the format.
 */

/** The first byte of a bundle. It differs from that of a compressed body. */
export const BUNDLE_FORMAT = 2;

export const ZEROS = "\0".repeat(DIGEST_BYTES);

/** How a tree gives the base of its root. */
export const NO_BASE = 0;
export const BASE_BY_HASH = 1;
export const BASE_IS_LAST_ROOT = 2;

/** `cells` come children first, and a base that is among them comes before its use. */
export function encodeBundle(cells: readonly Change[]): Uint8Array {
  const holes = assignHoles(cells);
  const children = new Set([...holes.values()].flatMap((list) => list.map(({ child }) => child)));
  const unsent = new Set(cells.map((cell) => cell.digest));
  // The reader has a base that is in the bundle only once the tree that holds it has ended.
  const baseOf = ({ base }: Change): RawCell | undefined => (base && !unsent.has(base.digest) ? base : undefined);
  const writer = new VarintWriter();
  writer.uint(BUNDLE_FORMAT);
  let lastRoot: Digest | undefined;
  for (const root of cells.filter((cell) => !children.has(cell))) {
    writeRootBase(writer, baseOf(root)?.digest, lastRoot);
    const tree = [root];
    for (const cell of tree) {
      const own = holes.get(cell) as Hole[];
      const template = own.length > 0 ? new Uint8Array(cell.bytes) : cell.bytes;
      for (const { child, offset } of own) writeLatin1(baseOf(child)?.digest ?? ZEROS, template, offset);
      const base = baseOf(cell);
      writer.bytes(base ? encodeDelta(base.bytes, template) : template);
      writer.uint(own.length);
      for (const [i, { index, child }] of own.entries()) {
        writer.uint(i === 0 ? index : index - own[i - 1].index - 1);
        tree.push(child);
      }
    }
    for (const { digest } of tree) unsent.delete(digest);
    lastRoot = root.digest;
  }
  return writer.finish();
}

interface Hole {
  readonly child: Change;
  /** Which of the parent's links it is, and where the digest starts. */
  readonly index: number;
  readonly offset: number;
}

/** Puts each cell under the first later cell that links to it. */
function assignHoles(cells: readonly Change[]): Map<Change, Hole[]> {
  const orphans = new Map<Digest, Change>();
  const holes = new Map<Change, Hole[]>();
  for (const cell of cells) {
    const own: Hole[] = [];
    for (const [index, offset] of linkOffsets(cell.bytes).entries()) {
      const child = orphans.get(toLatin1(cell.bytes, offset, DIGEST_BYTES));
      if (child === undefined) continue;
      own.push({ child, index, offset });
      orphans.delete(child.digest);
    }
    holes.set(cell, own);
    orphans.set(cell.digest, cell);
  }
  return holes;
}

function writeRootBase(writer: VarintWriter, base: Digest | undefined, lastRoot: Digest | undefined): void {
  const form = base === undefined ? NO_BASE : base === lastRoot ? BASE_IS_LAST_ROOT : BASE_BY_HASH;
  writer.uint(form);
  if (form === BASE_BY_HASH) writer.bytes(Hash.fromDigest(base as Digest).bytes);
}
