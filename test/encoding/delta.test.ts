import { createHash } from "node:crypto";
import fc from "fast-check";
import { InvalidCellError, LimitError } from "merkle-cells";
import { expect, test } from "vitest";
import { applyDelta, encodeDelta } from "../../src/encoding/delta.js";
import { pairLinks } from "../../src/encoding/delta-base.js";

const random = (length: number, seed = "") =>
  new Uint8Array(createHash("shake128", { outputLength: length }).update(seed).digest());
const spliced = (bytes: Uint8Array, at: number, remove: number, insert: Iterable<number>) =>
  Uint8Array.from([...bytes].toSpliced(at, remove, ...insert));

test("a delta rebuilds its target, and is never much longer", () => {
  const bytes = (maxLength: number) =>
    fc.oneof(fc.uint8Array({ maxLength, size: "max" }), fc.uint8Array({ maxLength, max: 1, size: "max" }));
  const edits = fc.array(fc.tuple(fc.nat(600), fc.nat(50), bytes(50)), { maxLength: 6 });
  fc.assert(
    fc.property(bytes(600), edits, (base, list) => {
      const target = list.reduce((sum, edit) => spliced(sum, ...edit), base);
      const delta = encodeDelta(base, target);
      expect(Buffer.compare(applyDelta(base, delta), target)).toBe(0);
      expect(delta.length).toBeLessThanOrEqual(target.length + 8);
    }),
    { numRuns: 500 },
  );
});

test("a small edit takes a small delta", () => {
  const base = random(20_000);
  expect(encodeDelta(base, base)).toEqual(Uint8Array.of(0, 0, 0));
  expect(encodeDelta(base, spliced(base, 9000, 32, random(32, "a"))).length).toBeLessThanOrEqual(32 + 8);
  expect(encodeDelta(base, spliced(base, 9000, 0, [1, 2, 3])).length).toBeLessThanOrEqual(3 + 8);
  expect(encodeDelta(base, spliced(base, 9000, 5000, [])).length).toBeLessThanOrEqual(9);
  expect(encodeDelta(base, Uint8Array.from([...base.slice(7000), ...base.slice(0, 7000)])).length).toBeLessThan(12);
});

test("the format is the specified one", () => {
  const base = Buffer.from("abcdefgh");
  const delta = Uint8Array.of(0, 0, 2, 1, 0x58, 0, 1, 0, 7, 2, 0, 8, 0, 1, 0x59);
  expect(Buffer.from(applyDelta(base, delta)).toString()).toBe("abXdabghY");
});

test("a bad delta is refused", () => {
  for (const delta of [
    [5, 1],
    [0, 0],
    [0, 1, 1],
    [0, 0, 9],
    [0, 16, 0],
    [255, 255, 255, 255, 1],
  ]) {
    expect(() => applyDelta(random(8), Uint8Array.from(delta))).toThrow(InvalidCellError);
  }
  const again = [0, 0xff, 0xff, 0x07, 0];
  const bomb = Uint8Array.from([0, 0, 0, ...Array.from({ length: 16 }, () => again).flat()]);
  expect(applyDelta(random(65_536), bomb.slice(0, -5))).toHaveLength(1 << 20);
  expect(() => applyDelta(random(65_536), bomb)).toThrow(LimitError);
});

test.each([
  ["aXcYe", "abcde", { X: "b", Y: "d" }],
  ["aXYc", "abc", { X: "b", Y: "b" }],
  ["aXbY", "abc", { X: undefined, Y: "c" }],
  ["XdY", "abcde", { X: "a", Y: "e" }],
  ["aaXa", "aaba", { X: "b" }],
  ["X", "", { X: undefined }],
])("the links %s are paired with %s", (links, baseLinks, pairs) => {
  expect(Object.fromEntries(pairLinks([...links], [...baseLinks]))).toStrictEqual(pairs);
});
