import { fromSlot, type Slot } from "../../../cells/values/slot.js";
import type { Hunk } from "../../diff/sequences/hunk.js";
import { type Piece, withSplices } from "../../diff/sequences/splices.js";
import { toSlot } from "../../values/to-slot.js";
import { type Gap, mergeOrder } from "../order.js";
import type { MergeContext, MergeTask } from "../task.js";
import type { Identified } from "./identities.js";
import type { Versions } from "./versions.js";

/** Merges the versions of each element, wherever they are, and then the order of the elements. */
export function* mergeByIdentity(versions: Versions, identified: Identified, context: MergeContext): MergeTask<Piece> {
  const { regions, idOf } = identified;
  const [base, ours, theirs, other] = identified.versions;
  const merged = new Map<string, Slot>();
  for (const id of new Set(identified.versions.flatMap(({ elements }) => [...elements.keys()]))) {
    const found = identified.versions.map(({ elements }) => elements.get(id));
    const [origin, mine, yours, disputed] = found.map((element) => element?.slot);
    const position = found[0]?.position ?? Math.min(...found.map((element) => element?.position ?? Infinity));
    const at = { parent: versions.sides.at, key: position };
    const slot = yield { at, base: origin, ours: mine, theirs: yours, disputed: other && { base: disputed } };
    if (slot !== undefined) merged.set(id, slot);
  }

  const valuesOf = (ids: readonly string[]): unknown[] => ids.map((id) => fromSlot(merged.get(id) as Slot));
  const decide = (gap: Gap): string[] => {
    const position = regions[gap.region][0].aStart + gap.index;
    const span: Hunk = { aStart: position, aEnd: position, bStart: 0, bEnd: 0 };
    const [mine, yours] = [gap.ours, gap.theirs].map((ids) => versions.pieceOf(valuesOf(ids)));
    const offered = new Set([...gap.ours, ...gap.theirs]);
    return Array.from(versions.resolveRange(context.conflicts, [span], [mine, yours]) as Iterable<unknown>, (value) => {
      const slot = toSlot(value);
      const key = idOf(slot, position);
      // What the answer adds of its own, such as a marker, is a new element each time.
      const id = offered.has(key) ? key : `added ${merged.size}`;
      merged.set(id, slot);
      return id;
    });
  };
  const rules = { isKept: (id: string) => merged.has(id), decide, disputed: other?.ids };
  const order = mergeOrder(base.ids, [ours.ids, theirs.ids], rules);
  const splices = regions.map(([{ bStart, bEnd }], i) => ({ start: bStart, end: bEnd, piece: valuesOf(order[i]) }));
  return withSplices(versions.pieces[0], splices);
}
