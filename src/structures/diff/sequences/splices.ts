import { checkArrayLength } from "../../base/arguments.js";
import type { ChunkedBlob } from "../../blob/blob.js";
import type { SequenceEditor } from "../../sequence/editor.js";
import { Vector } from "../../vector/vector.js";

/** Some elements or bytes, as a caller has them. */
export type Piece = readonly unknown[] | SequenceEditor<unknown> | ChunkedBlob | Uint8Array;

/** `piece` replaces the range from `start` up to `end`. */
export interface Splice {
  readonly start: number;
  readonly end: number;
  readonly piece: Piece;
}

/** `whole` with splices, which are in order and do not overlap. */
export function withSplices(whole: Piece, splices: readonly Splice[]): Piece {
  const [first] = splices;
  if (whole instanceof Vector && splices.length === 1 && first.end - first.start === whole.size) {
    return first.piece instanceof Vector ? first.piece : Vector.from(first.piece as Iterable<unknown>);
  }
  const [target, rest] = whole instanceof Vector ? setInPlace(whole, splices) : [whole, splices];
  if (rest.length === 0) return target;
  const pieces: Piece[] = [target.slice(0, rest[0].start)];
  for (const [i, { end, piece }] of rest.entries()) pieces.push(piece, target.slice(end, rest[i + 1]?.start));
  if (Array.isArray(whole)) return pieces.flat();
  return (pieces as SequenceEditor<unknown>[]).reduce((joined, piece) => joined.concat(piece));
}

/** Cutting a Vector copies what follows the cut, so the splices that move nothing are made by setting. Returns the result and the other splices. */
function setInPlace(whole: Vector<unknown>, splices: readonly Splice[]): [Piece, Splice[]] {
  const moving: Splice[] = [];
  const target = whole.edit((draft) => {
    for (const splice of splices) {
      const piece = splice.piece as SequenceEditor<unknown> | unknown[];
      let index = splice.start;
      if (checkArrayLength(Array.isArray(piece) ? piece.length : piece.size) !== splice.end - index)
        moving.push(splice);
      else for (const element of piece) draft.set(index++, element);
    }
  });
  return [target, moving];
}
