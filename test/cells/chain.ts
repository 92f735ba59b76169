import { print, Ref, validate } from "merkle-cells";
import { expect } from "vitest";
import { cold } from "../support/stores.js";

type Chain = { n: number; previous: Ref<Chain> | null };

export function chain(length: number): Chain {
  let last: Chain = { n: 0, previous: null };
  while (last.n < length) last = { n: last.n + 1, previous: Ref.of(last) };
  return last;
}

export function lengthOf(last: Chain): number {
  let length = 0;
  for (let at = last; at.previous !== null; at = at.previous.get()) length++;
  return length;
}

export async function checkChain(length: number): Promise<void> {
  const { store, value } = await cold(chain(length));
  expect(print(value)).toBe(`{n: ${length}, previous: Ref(${value.previous?.hash})}`);
  expect(store.metrics.cellsRead).toBe(1);
  expect(validate(value).cells).toBe(length + 1);
  expect(lengthOf(value)).toBe(length);
}
