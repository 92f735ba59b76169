import { ChunkedBlob } from "../../blob/blob.js";
import type { Delta, Deltas, Ordered } from "../containers.js";
import { Alignment } from "./alignment.js";
import { addedBy, endOf, type Hunk, hunkBetween, pairedIn, removedBy } from "./hunk.js";
import { SequenceView } from "./sequence-view.js";

/** The most bytes on either side of one change to a blob. */
const MAX_CHANGE_BYTES = 1 << 20;

/** The deltas of two arrays, sequences or blobs. Each key is a position once the deltas before it have been applied. */
export class OrderedDeltas implements Deltas {
  private readonly alignment: Alignment;
  /** What is left of the present hunk. */
  private hunk: Hunk | undefined;

  constructor(a: Ordered, b: Ordered) {
    this.alignment = new Alignment(new SequenceView(a), new SequenceView(b));
  }

  next(): Delta | undefined {
    for (;;) {
      this.hunk ??= this.alignment.next();
      if (this.hunk === undefined) return undefined;
      const { aStart, bStart } = this.hunk;
      // A hunk that was too wide to search may have equal elements in it.
      const equal = this.alignment.forward.run(aStart, bStart, pairedIn(this.hunk));
      const hunk = hunkBetween([aStart + equal, bStart + equal], endOf(this.hunk));
      if (removedBy(hunk) > 0 || addedBy(hunk) > 0) {
        return this.alignment.a.value instanceof ChunkedBlob ? this.takeBytes(hunk) : this.takeElement(hunk);
      }
      this.hunk = undefined;
    }
  }

  /** A run is removed from its end, so that each of its elements has a position of its own. */
  private takeElement(hunk: Hunk): Delta {
    const { a, b } = this.alignment;
    if (addedBy(hunk) === 0) {
      const before = a.slotAt(hunk.aEnd - 1);
      this.hunk = { ...hunk, aEnd: hunk.aEnd - 1 };
      return { key: hunk.bStart + removedBy(hunk) - 1, before, after: undefined };
    }
    const before = removedBy(hunk) > 0 ? a.slotAt(hunk.aStart) : undefined;
    const after = b.slotAt(hunk.bStart);
    this.hunk = hunkBetween([Math.min(hunk.aStart + 1, hunk.aEnd), hunk.bStart + 1], endOf(hunk));
    return { key: hunk.bStart, before, after };
  }

  private takeBytes(hunk: Hunk): Delta {
    const aEnd = Math.min(hunk.aEnd, hunk.aStart + MAX_CHANGE_BYTES);
    const bEnd = Math.min(hunk.bEnd, hunk.bStart + MAX_CHANGE_BYTES);
    const read = ({ value }: SequenceView, start: number, end: number): Uint8Array | undefined =>
      start < end ? (value as ChunkedBlob).read(start, end) : undefined;
    const before = read(this.alignment.a, hunk.aStart, aEnd);
    const after = read(this.alignment.b, hunk.bStart, bEnd);
    this.hunk = hunkBetween([aEnd, bEnd], endOf(hunk));
    return { key: hunk.bStart, before, after };
  }
}
