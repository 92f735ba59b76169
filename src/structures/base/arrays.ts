/** A copy with `item` before `index`. */
export function withInserted<T>(items: readonly T[], index: number, item: T): T[] {
  const { length } = items;
  const copy = new Array<T>(length + 1);
  for (let i = 0; i < index; i++) copy[i] = items[i];
  copy[index] = item;
  for (let i = index; i < length; i++) copy[i + 1] = items[i];
  return copy;
}
