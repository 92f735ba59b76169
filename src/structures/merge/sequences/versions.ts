import { fromSlot } from "../../../cells/values/slot.js";
import { isBytes } from "../../../encoding/bytes.js";
import { InvalidValueError } from "../../../errors.js";
import { ChunkedBlob } from "../../blob/blob.js";
import { type Ordered, partSlot, pathOf, printPath } from "../../diff/containers.js";
import { Alignment } from "../../diff/sequences/alignment.js";
import type { Hunk } from "../../diff/sequences/hunk.js";
import { SequenceView } from "../../diff/sequences/sequence-view.js";
import type { Piece } from "../../diff/sequences/splices.js";
import { SequenceEditor } from "../../sequence/editor.js";
import type { Conflicts } from "../conflicts.js";
import type { Sides } from "../task.js";
import type { Hunks } from "./clusters.js";

/** More elements than this are not merged one by one. */
export const MAX_MERGED_ELEMENTS = 1 << 20;

/** The versions of one array, sequence or blob that is being merged. */
export class Versions {
  readonly base: SequenceView;
  /** Ours, theirs and any second candidate for the base. */
  readonly views: readonly SequenceView[];
  /** The same, as a caller has them. */
  readonly pieces: readonly Piece[];
  private readonly basePiece: Piece;

  constructor(
    values: readonly Ordered[],
    readonly sides: Sides,
  ) {
    [this.base, ...this.views] = values.map((value) => new SequenceView(value));
    [this.basePiece, ...this.pieces] = values.map((value) =>
      Array.isArray(value) ? fromSlot<Piece>(partSlot(value)) : (value as Piece),
    );
  }

  get isBlob(): boolean {
    return this.base.value instanceof ChunkedBlob;
  }

  /** The differences from the base, found by content or by comparing equal indexes. */
  hunks(isByIndex = false): Hunks {
    return [0, 1, 2].map((i) => (this.views[i] ? [...new Alignment(this.base, this.views[i], isByIndex)] : []));
  }

  slice(side: number, { bStart, bEnd }: Hunk): Piece {
    return this.pieces[side].slice(bStart, bEnd);
  }

  /** Elements as a value of this sequence's type. */
  pieceOf(elements: readonly unknown[]): Piece {
    return (this.basePiece as unknown[]).slice(0, 0).concat(elements);
  }

  /** Asks what is to replace a range of the base. `sides` are what each side has there, by default its span. */
  resolveRange(
    conflicts: Conflicts,
    spans: readonly Hunk[],
    [ours, theirs] = [this.slice(0, spans[0]), this.slice(1, spans[1])],
  ): Piece {
    const { aStart, aEnd } = spans[0];
    const path = [...pathOf(this.sides.at), aStart];
    const answer = conflicts.resolve({ path, base: this.basePiece.slice(aStart, aEnd), ours, theirs, isRange: true });
    if (this.isBlob) {
      if (answer instanceof ChunkedBlob || isBytes(answer)) return answer;
    } else if (Array.isArray(answer) || answer instanceof SequenceEditor) {
      return Array.isArray(this.basePiece) ? [...answer] : answer;
    }
    const wanted = this.isBlob ? "a blob or bytes" : "a sequence or an array";
    throw new InvalidValueError(
      `The conflict at ${printPath(path)} is over a range, so onConflict must give ${wanted}`,
    );
  }
}
