/** A copy with `item` before `index`. */
export function withInserted<T>(items: readonly T[], index: number, item: T): T[] {
  const { length } = items;
  const copy = new Array<T>(length + 1);
  for (let i = 0; i < index; i++) copy[i] = items[i];
  copy[index] = item;
  for (let i = index; i < length; i++) copy[i + 1] = items[i];
  return copy;
}

/** The first index below `length` that fails `test`, or `length`. The indices that pass must all come first. */
export function partitionPoint(length: number, test: (index: number) => boolean): number {
  let low = 0;
  for (let high = length; low < high; ) {
    const middle = low + Math.floor((high - low) / 2);
    if (test(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
