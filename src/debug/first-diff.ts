import { InvalidValueError, MerkleError, messageOf } from "../errors.js";
import { checkIterable } from "../structures/base/arguments.js";
import { ChunkedBlob } from "../structures/blob/blob.js";
import { sameSlot } from "../structures/values/slot-equality.js";
import { toSlot } from "../structures/values/to-slot.js";

/**
 * The first index at which two iterables differ by content, or one of them ends, or -1 if they are alike. A blob
 * counts as its bytes. It trusts no hash of either, and an iterator's own error is reported with the index. O(n).
 */
export function firstDiff(a: Iterable<unknown>, b: Iterable<unknown>): number {
  const left = elements(checkIterable(a));
  const right = elements(checkIterable(b));
  let index = 0;
  try {
    for (; ; index++) {
      const x = left.next();
      const y = right.next();
      if (x.done || y.done) return x.done && y.done ? -1 : index;
      if (!sameContent(x.value, y.value)) return index;
    }
  } catch (cause) {
    if (cause instanceof MerkleError) throw cause;
    throw new InvalidValueError(`Iteration failed at index ${index}: ${messageOf(cause)}`, [index], { cause });
  } finally {
    left.return();
    right.return();
  }
}

function* elements(values: Iterable<unknown>): Generator<unknown, void> {
  if (values instanceof ChunkedBlob) for (const chunk of values) yield* chunk;
  else yield* values;
}

/** `equals`, except that what is not a value equals itself alone. @internal */
export function sameContent(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  try {
    return sameSlot(toSlot(a), toSlot(b));
  } catch (error) {
    if (error instanceof InvalidValueError) return false;
    throw error;
  }
}
