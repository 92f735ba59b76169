import { InvalidValueError, Vector } from "merkle-cells";
import { VectorLeaf } from "merkle-cells/cells";
import { describe, expect, test } from "vitest";
import { cold } from "../../support/stores.js";
import { check, random, range, type Seq, stored } from "../sequence/support.js";

test.each([
  [0, true, false],
  [31, false, false],
  [32, true, true],
  [64, true, false],
  [1024, true, true],
  [1025, false, false],
])("a size of %d is packed: %s, and fully: %s", (size, isPacked, isFullyPacked) => {
  expect(Vector.from(range(size))).toMatchObject({ isPacked, isFullyPacked });
});

test("chunks taken from a stored vector rebuild it", async () => {
  const { value } = await cold(Vector.from(range(1090)));
  let copy = Vector.empty<number>();
  for (let offset = 0; offset < 1088; offset += 32) copy = copy.appendChunk(value.getChunk(offset));
  expect(value.getChunk(1088)).toBeInstanceOf(VectorLeaf);
  check(copy.pushAll(value.getChunk(1088).toArray()) as Seq, range(1090));
  expect(() => value.getChunk(5)).toThrow(RangeError);
  expect(() => value.getChunk(1120)).toThrow(RangeError);
  expect(() => value.appendChunk(range(32))).toThrow(InvalidValueError);
  expect(() => copy.appendChunk(range(31))).toThrow(InvalidValueError);
});

test("a tail that is a cell of its own goes into the tree and comes out again", async () => {
  const model = range(65).map((i) => `${i}`.repeat(20));
  const { value } = await cold(Vector.from(model.slice(0, 64)));
  check(value.push(model[64]) as Seq, model);
  check(value.push(model[64]).take(32) as Seq, model.slice(0, 32));
});

test("a ref to a large element leaves it unread", async () => {
  const { store, value } = await cold(Vector.of("x".repeat(1000)));
  const ref = value.getElementRef(0);
  expect(store.metrics.cellsRead).toBe(1);
  expect(ref.get()).toHaveLength(1000);
  expect(store.metrics.cellsRead).toBe(2);
});

describe("in 1,000,000 elements", async () => {
  const size = 1_000_000;
  const open = await stored(Vector.generate(size, (i) => i));
  const next = random(2);
  const places = [0, size - 1, ...range(10).map(() => next(size))];

  test("a cold get reads at most 10 cells", async () => {
    for (const index of places) {
      const { store, value } = await open();
      expect(value.get(index)).toBe(index);
      expect(store.metrics.cellsRead).toBeLessThanOrEqual(10);
    }
  });

  test("an edit commits at most 12 cells, and commonPrefixLength finds it in at most 40 reads", async () => {
    for (const index of places) {
      const writer = await open();
      const commit = await writer.store.commit("main", writer.value.set(index, -1));
      expect(writer.store.metrics.cellsWritten).toBeLessThanOrEqual(12);
      const { store, value } = await open();
      expect(value.commonPrefixLength(await store.get<Vector<number>>(commit.value))).toBe(index);
      expect(store.metrics.cellsRead).toBeLessThanOrEqual(40);
    }
  });

  test.each([32, 1024, 32_768, 500_001])("commonPrefixLength with its first %d reads at most 40", async (count) => {
    const writer = await open();
    const hash = await writer.store.put(writer.value.take(count));
    const { store, value } = await open();
    expect((await store.get<Vector<number>>(hash)).commonPrefixLength(value)).toBe(count);
    expect(store.metrics.cellsRead).toBeLessThanOrEqual(40);
  });
});
