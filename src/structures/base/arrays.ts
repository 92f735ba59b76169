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

/** A longest increasing subsequence of distinct numbers, by patience sorting. O(n log n). */
export function longestIncreasing(numbers: readonly number[]): Set<number> {
  const ends: number[] = [];
  const previous = new Map<number, number | undefined>();
  for (const n of numbers) {
    const length = partitionPoint(ends.length, (i) => ends[i] < n);
    previous.set(n, ends[length - 1]);
    ends[length] = n;
  }
  const run = new Set<number>();
  for (let n = ends.at(-1); n !== undefined; n = previous.get(n)) run.add(n);
  return run;
}
