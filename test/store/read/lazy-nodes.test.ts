import fc from "fast-check";
import {
  HashMap,
  HashSet,
  hashOf,
  MeasuredSeq,
  MemoryBackend,
  measures,
  Ref,
  RrbVector,
  SortedMap,
  Store,
  Vector,
  validate,
} from "merkle-cells";
import { describe, expect, test } from "vitest";
import { asyncOnly, cold, trusted } from "../../support/stores.js";

/** Small values of every type, and some that are linked, nested or have links in them. */
function valueFor(n: number): unknown {
  if (n % 41 === 0) return `${n}`.padEnd(600, "long");
  if (n % 43 === 0) return { inner: Vector.generate(40 + (n % 3), (i) => i), ref: Ref.of(n) };
  const small = [
    null,
    n,
    { balance: 10n ** BigInt(n % 30), nonce: n },
    [n / 7, "é"],
    Uint8Array.of(n),
    HashMap.from({ n }),
  ];
  return small[n % small.length];
}

const keyFor = (n: number): unknown => (n % 97 === 0 ? `${n}`.padEnd(600, "key") : [`key ${n}`, n, [n, "a"]][n % 3]);

/** The model is a list of pairs of numbers, which stand for a key and a value. */
type Model = [number, number][];
type Step = { op: "set" | "add" | "delete"; at: number; n: number };

const keyed = (type) => ({
  build: (model: Model) => type.from(model.map(([k, v]) => [keyFor(k), valueFor(v)])),
  read: (map, [k]) => map.get(keyFor(k)),
  apply: (map, { op }: Step, [k, v]) => (op === "delete" ? map.delete(keyFor(k)) : map.set(keyFor(k), valueFor(v))),
});

const sequence = (from) => ({
  build: (model: Model) => from(model.map(([, v]) => valueFor(v))),
  read: (items, _, index) => items.get(index),
  apply: (items, { op }: Step, [, v], index) =>
    op === "set"
      ? items.set(index, valueFor(v))
      : op === "add"
        ? items.splice(index, 0, valueFor(v))
        : items.splice(index, 1),
});

const types = {
  HashMap: keyed(HashMap),
  SortedMap: keyed(SortedMap),
  HashSet: {
    build: (model: Model) => HashSet.from(model.map(([k]) => keyFor(k))),
    read: (set, [k, v]) => set.has(keyFor(k)) && valueFor(v),
    apply: (set, { op }: Step, [k]) => (op === "delete" ? set.delete(keyFor(k)) : set.add(keyFor(k))),
  },
  Vector: sequence(Vector.from),
  RrbVector: sequence(RrbVector.from),
  MeasuredSeq: sequence((items) => MeasuredSeq.from(measures.max, items)),
};

const step = fc.record({ op: fc.constantFrom("set", "add", "delete"), at: fc.noBias(fc.nat()), n: fc.nat(500) });
const history = fc.record({
  size: fc.constantFrom(20, 34, 70, 300, 1300),
  backend: fc.constantFrom(trusted, trusted, () => new MemoryBackend(), asyncOnly),
  cacheBytes: fc.constantFrom(0, 5000, 50_000, 1 << 26),
  rounds: fc.array(
    fc.record({
      steps: fc.array(step, { minLength: 1, maxLength: 12, size: "max" }),
      inDraft: fc.boolean(),
      after: fc.constantFrom("hold", "put", "reload", "reload"),
    }),
    { minLength: 2, maxLength: 5 },
  ),
});

/** test/scale runs many more. */
const numRuns = Number(process.env.LAZY_NODE_RUNS ?? 14);

describe.each(Object.entries(types))("a loaded %s", (_, type) => {
  test("agrees with a model, and has the hash of a fresh build after each step", { timeout: 3_600_000 }, async () => {
    const property = fc.asyncProperty(history, async ({ size, backend, cacheBytes, rounds }) => {
      const model: Model = Array.from({ length: size }, (_, i) => [i, i]);
      const storage = backend();
      let { store, value } = await cold(type.build(model), storage, { cacheBytes });
      let unused = size;
      for (const { steps, inDraft, after } of rounds) {
        const [before, oldModel] = [value, model.slice()];
        const edits = steps.map((one) => {
          const index = one.at % model.length;
          const op = model.length === 1 ? "add" : one.op;
          const pair: [number, number] = [op === "add" ? unused++ : model[index][0], one.n];
          model.splice(index, op === "add" ? 0 : 1, ...(op === "delete" ? [] : [pair]));
          return (target) => type.apply(target, { ...one, op }, pair, index);
        });
        const applyAll = (target) => edits.reduce((edited, edit) => edit(edited), target);
        value = await store.resolve(() => (inDraft ? before.edit(applyAll) : applyAll(before)));
        expect(await store.resolve(() => value.hash)).toEqual(type.build(model).hash);
        if (after !== "hold") await store.put(value);
        if (after === "reload") value = await store.get(value.hash);
        for (const [version, pairs] of [
          [value, model],
          [before, oldModel],
        ]) {
          for (const index of steps.map(({ at }) => at % pairs.length)) {
            const found = await store.resolve(() => hashOf(type.read(version, pairs[index], index)));
            expect(found).toEqual(hashOf(valueFor(pairs[index][1])));
          }
        }
      }
      // Another store has none of what an edit kept as bytes, so it must be given every link.
      for (const target of [storage, new MemoryBackend()]) {
        await new Store(target).put(value);
        const reader = new Store(target);
        const stored = await reader.get(value.hash);
        await reader.resolve(() => validate(stored));
      }
    });
    await fc.assert(property, { numRuns });
  });
});

describe.each([trusted, () => new MemoryBackend()])("a lazy leaf", (backend) => {
  const accounts = (size: number) => HashMap.from(Array.from({ length: size }, (_, n) => [`a${n}`, { n }]));

  test("gives the same object twice, also after an edit of a neighbour and after a scan", async () => {
    const { value } = await cold(accounts(3000), backend());
    const first = value.get("a7");
    expect(first).toEqual({ n: 7 });
    expect(Object.isFrozen(first)).toBe(true);
    expect(value.map(({ n }) => n).size).toBe(3000);
    expect(value.get("a7")).toBe(first);
    const edited = value.setAll(Array.from({ length: 1500 }, (_, n) => [`a${2 * n}`, { n: -1 }]));
    expect(edited.get("a7")).toBe(first);
  });

  test("does not mistake a key for one that is absent", async () => {
    const { value } = await cold(accounts(3000), backend());
    for (let n = 0; n < 3000; n++) expect([value.has(`a${n}`), value.has(`b${n}`)]).toEqual([true, false]);
  });

  test("hands out bytes that cannot change what is stored", async () => {
    const { value } = await cold(
      Vector.generate(100, (n) => ({ bytes: new Uint8Array(20).fill(n) })),
      backend(),
    );
    value.get(5).bytes.fill(0);
    expect(value.get(5).bytes[0]).toBe(5);
  });
});
