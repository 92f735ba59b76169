import fc from "fast-check";
import { HashMap, LimitError, openMemory, Ref, RrbVector, SortedMap, Vector } from "merkle-cells";
import { expect, test } from "vitest";

interface Keyed {
  set(key: never, value: number): Keyed;
  edit(fn: (draft: { set(key: never, value: number): unknown }) => unknown): Keyed;
  readonly hash: unknown;
}

const SIZE = 1200;
const same = (index: number) => index;
// The entries of these keys have links of their own.
const linked = (index: number) => [index, Ref.of(index % 7)];
const mapOf = (kind: typeof HashMap | typeof SortedMap, key: (index: number) => unknown) => (model: number[]) =>
  kind.from(model.flatMap((value, index) => [[key(index), value]]) as never);

const steps = fc.array(
  fc.record({
    from: fc.nat(),
    places: fc.array(fc.nat(SIZE + 300), { minLength: 1, maxLength: 20 }),
    isDraft: fc.boolean(),
    next: fc.constantFrom("nothing", "hash", "hash", "store"),
  }),
  { minLength: 25, maxLength: 25 },
);

// A branch passes what it last wrote on to its copy, so versions that fork from one another must not disturb each other.
test.each([
  ["Vector", same, (model: number[]) => Vector.from(model), SIZE],
  ["RrbVector", same, (model: number[]) => RrbVector.from(model), SIZE],
  ["HashMap", same, mapOf(HashMap, same), Infinity],
  ["SortedMap", same, mapOf(SortedMap, same), Infinity],
  ["SortedMap with refs in its keys", linked, mapOf(SortedMap, linked), SIZE],
])(
  "every version in a tree of edits to a %s has the hash and the cells of a fresh build",
  async (_, key, build, limit) => {
    await fc.assert(
      fc.asyncProperty(steps, async (steps) => {
        const first = Array.from({ length: SIZE }, () => 0);
        const versions = [{ model: first, value: build(first) as unknown as Keyed }];
        for (const [i, { from, places, isDraft, next }] of steps.entries()) {
          const { model, value } = versions[from % 2 ? versions.length - 1 : from % versions.length];
          const changed = model.slice();
          for (const place of places) changed[place % limit] = i + 1;
          const apply = (target: Keyed) =>
            places.reduce((to, place) => to.set(key(place % limit) as never, i + 1), target);
          const edited = isDraft ? value.edit((draft) => apply(draft as Keyed)) : apply(value);
          if (next === "hash") expect(edited.hash).toEqual(build(changed).hash);
          if (next === "store") {
            const store = openMemory();
            await store.commit("main", edited as never);
            expect((await store.verify()).problems).toEqual([]);
          }
          versions.push({ model: changed, value: edited });
        }
        for (const { model, value } of versions) expect(value.hash).toEqual(build(model).hash);
      }),
      { numRuns: 3 },
    );
  },
);

test.each([
  ["Vector", (model: number[]) => Vector.from(model)],
  ["HashMap", mapOf(HashMap, same)],
  ["SortedMap", mapOf(SortedMap, same)],
])("a hash of a %s that throws halfway leaves every version sound", (_, build) => {
  let tooDeep: unknown = 1;
  for (let i = 0; i < 300; i++) tooDeep = Vector.of(tooDeep as never);
  const model = Array.from({ length: 3000 }, () => 0);
  const set = (value: unknown, key: number, to: unknown) => (value as Keyed).set(key as never, to as number);
  const first = set(build(model), 1, 5);
  expect(first.hash).toEqual(build(model.with(1, 5)).hash);
  for (const place of [100, 1500, 2900]) {
    const base = set(first, 2, 6);
    expect(base.hash).toEqual(build(model.with(1, 5).with(2, 6)).hash);
    const bad = set(set(base, 2, 7), place, tooDeep);
    expect(() => bad.hash).toThrow(LimitError);
    const reverted = set(set(bad, place, 0), 2, 6);
    expect(reverted.hash).toEqual(base.hash);
  }
});
