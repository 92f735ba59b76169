import { strictEqual as is, deepStrictEqual as same } from "node:assert";
import fc from "fast-check";
import { type Backend, HashMap, HashSet, hashOf, Ref, SortedMap, Store, type Value, Vector } from "merkle-cells";
import { asyncOnly } from "../../support/stores.js";

/* Runs random steps on a HashSet or HashMap, and on a Set or Map of the keys' numbers in a pool. */

export const MODES = ["warm", "cold", "cold with no cache", "asynchronous", "asynchronous with no cache"] as const;
export type Mode = (typeof MODES)[number];

export const hexOf = (value: Value): string => Buffer.from(hashOf(value).bytes).toString("hex");

/** Keys of every type, on both sides of the embedding limit. */
export function mixedKeys(count: number): Value[] {
  const makers: ((n: number) => Value)[] = [
    (n) => n,
    (n) => `key-${n}`,
    (n) => BigInt(n),
    (n) => n + 0.5,
    (n) => ({ id: n, tags: ["a"] }),
    (n) => Uint8Array.of(n, n >> 8),
    (n) => String(n).padEnd(508 + (n % 4), "x"),
    (n) => [n, Vector.of(n)],
    (n) => (n % 2 ? HashSet.of(n) : Ref.of(n)),
  ];
  return [null, true, false, Number.NaN, ...Array.from({ length: count - 4 }, (_, n) => makers[n % makers.length](n))];
}

const VALUES: readonly Value[] = [null, 0, 1, "", { n: 1 }, Uint8Array.of(1), "v".repeat(600), Vector.of(1, 2)];

interface Step {
  readonly op: number;
  readonly id: number;
  readonly ids: readonly number[];
  readonly a: number;
  readonly b: number;
}

/** One trial: a pool of keys, and the place where values are kept between steps. */
class Trial {
  private readonly store: Store;
  private readonly backend: Backend;
  readonly hexes: readonly string[];

  constructor(
    readonly pool: readonly Value[],
    private readonly mode: Mode,
    backend: Backend,
  ) {
    this.backend = mode.startsWith("asynchronous") ? asyncOnly(backend) : backend;
    this.store = new Store(this.backend);
    this.hexes = pool.map(hexOf);
  }

  /** The value as a new store gives it, with nothing but its header read. */
  async reopen<T extends Value>(value: T): Promise<T> {
    if (this.mode === "warm") return value;
    const options = this.mode.endsWith("no cache") ? { cacheBytes: 0 } : {};
    return new Store(this.backend, options).get<T>(await this.store.put(value));
  }

  async run<T>(fn: () => T): Promise<T> {
    return this.mode.startsWith("asynchronous") ? this.store.resolve(fn) : fn();
  }

  keys = (ids: Iterable<number>): Value[] => Array.from(ids, (id) => this.pool[id]);
  idOf = (key: Value): number => this.hexes.indexOf(hexOf(key));
  ordered = (ids: Iterable<number>): number[] => [...ids].sort((x, y) => (this.hexes[x] < this.hexes[y] ? -1 : 1));
}

/** Each list of steps has every operation, in a random order. */
function scripts(poolSize: number, operations: number): fc.Arbitrary<[number[], Step[]]> {
  const id = fc.nat(poolSize - 1);
  const ids = fc.oneof(...[3, 45, 2 * poolSize].map((maxLength) => fc.array(id, { maxLength, size: "max" })));
  const offset = fc.integer({ min: -poolSize, max: poolSize });
  const step = (op: number): fc.Arbitrary<Step> => fc.record({ op: fc.constant(op), id, ids, a: offset, b: offset });
  const steps = fc.tuple(...Array.from({ length: operations }, (_, op) => step(op)));
  return fc.tuple(
    ids,
    steps.chain((all) => fc.shuffledSubarray(all, { minLength: operations })),
  );
}

type ASet = HashSet<Value>;
type SetOperation = (trial: Trial, step: Step, model: number[]) => [(set: ASet, other: ASet) => ASet, number[]];

const without = (ids: readonly number[], gone: readonly number[]): number[] => ids.filter((id) => !gone.includes(id));

const SET_OPERATIONS: SetOperation[] = [
  ({ pool }, { id }, model) => [(set) => set.add(pool[id]), [...model, id]],
  ({ pool }, { id }, model) => [(set) => set.delete(pool[id]), without(model, [id])],
  ({ keys }, { ids }, model) => [(set) => set.addAll(keys(ids)), [...model, ...ids]],
  ({ keys }, { ids }, model) => [(set) => set.deleteAll(keys(ids)), without(model, ids)],
  (_, { ids }, model) => [(set, other) => set.union(other), [...model, ...ids]],
  (_, { ids }, model) => [(set, other) => set.intersection(other), without(model, without(model, ids))],
  (_, { ids }, model) => [(set, other) => set.difference(other), without(model, ids)],
  (_, { ids }, model) => [
    (set, other) => set.symmetricDifference(other),
    [...without(model, ids), ...without(ids, model)],
  ],
  (_, { a, b }, model) => [(set) => set.slice(a, b), model.slice(a, b)],
  (_, { a }, model) => [(set) => set.slice(a), model.slice(a)],
  ({ idOf }, { id }, model) => [(set) => set.filter((key) => idOf(key) !== id), without(model, [id])],
  ({ idOf }, _, model) => [(set) => set.filter((key) => idOf(key) % 3), model.filter((id) => id % 3)],
  ({ hexes }, { id, a }, model) => {
    const [position, mask] = [[0, 1, 6, 7, 10, 63][id % 6], Math.imul(a, 40503) & 0xffff];
    const kept = model.filter((one) => (mask >> Number.parseInt(hexes[one][position], 16)) & 1);
    return [(set) => set.filterHexDigits(position, mask), kept];
  },
  ({ pool, idOf }, _, model) => [(set) => set.map((key) => pool[idOf(key) & ~1]), model.map((id) => id & ~1)],
  ({ keys }, { ids }, model) => [(set) => set.edit((draft) => draft.addAll(keys(ids))), [...model, ...ids]],
  ({ keys }, { ids }, model) => [(set) => set.edit((draft) => draft.deleteAll(keys(ids))), without(model, ids)],
  ({ pool }, { ids }, model) => {
    const expected = new Set(model);
    const sizes = ids.map((id) => (expected.delete(id) ? expected : expected.add(id)).size);
    const toggle = (set: ASet): ASet =>
      set.edit((draft) => {
        for (const [i, id] of ids.entries()) {
          is((draft.has(pool[id]) ? draft.delete(pool[id]) : draft.add(pool[id])).size, sizes[i]);
        }
      });
    return [toggle, [...expected]];
  },
];

function checkSetReads(trial: Trial, set: ASet, other: ASet, model: number[], { id, ids, a }: Step): void {
  const { pool, hexes, idOf } = trial;
  is(set.has(pool[id]), model.includes(id));
  is(set.hasHash(hashOf(pool[id])), model.includes(id));
  const found = set.getRefByHash(hashOf(pool[id]));
  is(found && hexOf(found.get()), model.includes(id) ? hexes[id] : undefined);
  const at = set.at(a);
  is(at === undefined ? at : idOf(at), model.at(a));
  is(set.isSubsetOf(other), without(model, ids).length === 0);
  is(set.isSupersetOf(other), without(ids, model).length === 0);
  is(set.isDisjointFrom(other), without(model, ids).length === model.length);
  same([set.size, set.isEmpty], [model.length, model.length === 0]);
  const visited: Value[] = [];
  set.forEach((key) => void visited.push(key));
  const ways = [visited, set.toArray(), set.values(), set.keys(), set.toVector()];
  same(Array.from(ways[id % ways.length], idOf), model);
  is(
    set.reduce((count) => count + 1, 0),
    model.length,
  );
  set.validate();
}

export async function checkSets(pool: Value[], mode: Mode, backend: () => Backend, numRuns: number): Promise<void> {
  const property = fc.asyncProperty(scripts(pool.length, SET_OPERATIONS.length), async ([first, steps]) => {
    const trial = new Trial(pool, mode, backend());
    let model = trial.ordered(new Set(first));
    let set = await HashSet.fromAsync(trial.keys(first));
    for (const step of steps) {
      const [apply, expected] = SET_OPERATIONS[step.op](trial, step, model);
      const [before, other] = [await trial.reopen(set), await trial.reopen(HashSet.from(trial.keys(step.ids)))];
      const after = await trial.run(() => apply(before, other));
      same((await trial.run(() => before.toArray())).map(trial.idOf), model, "an operand changed");
      model = trial.ordered(new Set(expected));
      same(after.hash, HashSet.from(trial.keys(model)).hash);
      await trial.run(() => checkSetReads(trial, after, other, model, step));
      const scanned: number[] = [];
      for await (const key of await trial.reopen(after)) scanned.push(trial.idOf(key));
      same(scanned, model);
      set = after;
    }
  });
  await fc.assert(property, { numRuns, endOnFailure: true });
}

type AMap = HashMap<Value, Value>;
/** From the number of a key to the number of its value. */
type Model = Map<number, number>;
type MapOperation = (trial: Trial, step: Step, model: Model) => (map: AMap, other: AMap) => AMap;

const VALUE_HEXES = VALUES.map(hexOf);
const numberOf = (value: Value | undefined): number => (value === undefined ? -1 : VALUE_HEXES.indexOf(hexOf(value)));
const next = (n: number): number => (n + 1) % VALUES.length;
const mix = (ours: number, theirs: number, id: number): number => (2 * ours + theirs + id) % VALUES.length;
const pairsOf = ({ ids, id }: Step): [number, number][] => ids.map((one, i) => [one, (i + id) % VALUES.length]);
const entries = ({ pool }: Trial, pairs: Iterable<[number, number]>): [Value, Value][] =>
  Array.from(pairs, ([id, n]) => [pool[id], VALUES[n]]);

const merging =
  (skipEqual: boolean, convert: (other: AMap) => Iterable<[Value, Value]>): MapOperation =>
  ({ idOf }, step, model) => {
    for (const [id, theirs] of new Map(pairsOf(step))) {
      const ours = model.get(id);
      model.set(id, ours === undefined || (skipEqual && ours === theirs) ? theirs : mix(ours, theirs, id));
    }
    const fn = (x: Value, y: Value, key: Value): Value => VALUES[mix(numberOf(x), numberOf(y), idOf(key))];
    return (map, other) => map.mergeWith(convert(other), fn, { skipEqual });
  };

/** Each changes the model, and returns the same change for the map. */
const MAP_OPERATIONS: MapOperation[] = [
  ({ pool }, { id }, model) => {
    model.set(id, next(id));
    return (map) => map.set(pool[id], VALUES[next(id)]);
  },
  ({ pool }, { id }, model) => {
    model.set(id, next(model.get(id) ?? -1));
    return (map) => map.update(pool[id], (value) => VALUES[next(numberOf(value))]);
  },
  ({ pool }, { id }, model) => {
    model.delete(id);
    return (map) => map.delete(pool[id]);
  },
  (trial, step, model) => {
    for (const [id, n] of pairsOf(step)) model.set(id, n);
    return (map) => map.setAll(entries(trial, pairsOf(step)));
  },
  ({ keys }, { ids }, model) => {
    for (const id of ids) model.delete(id);
    return (map) => map.deleteAll(keys(ids));
  },
  merging(false, (other) => other),
  merging(true, (other) => other),
  merging(false, (other) => SortedMap.from(other)),
  merging(true, (other) => new Map(other)),
  ({ idOf }, _, model) => {
    for (const [id, n] of model) model.set(id, mix(n, 0, id));
    return (map) => map.map((value, key) => VALUES[mix(numberOf(value), 0, idOf(key))]);
  },
  ({ idOf }, _, model) => {
    for (const [id, n] of model) if ((id + n) % 4 === 0) model.delete(id);
    return (map) => map.filter((value, key) => (idOf(key) + numberOf(value)) % 4);
  },
  ({ pool }, { ids }, model) => {
    const seen = ids.map((id, i) => {
      const before = [model.size, model.has(id), model.get(id) ?? -1];
      if (i % 3 === 0) model.delete(id);
      else model.set(id, next(i % 3 === 1 ? i : (model.get(id) ?? -1)));
      return before;
    });
    return (map) =>
      map.edit((draft) => {
        for (const [i, id] of ids.entries()) {
          same([draft.size, draft.has(pool[id]), numberOf(draft.get(pool[id]))], seen[i]);
          if (i % 3 === 0) draft.delete(pool[id]);
          else if (i % 3 === 1) draft.set(pool[id], VALUES[next(i)]);
          else draft.update(pool[id], (value) => VALUES[next(numberOf(value))]);
        }
      });
  },
];

function checkMapReads(trial: Trial, map: AMap, model: Model, { id, a }: Step): void {
  const { pool, idOf } = trial;
  const ids = trial.ordered(model.keys());
  same([map.has(pool[id]), numberOf(map.get(pool[id]))], [model.has(id), model.get(id) ?? -1]);
  const at = map.at(a);
  is(at && idOf(at[0]), ids.at(a));
  same([map.size, map.isEmpty], [model.size, model.size === 0]);
  const visited: [Value, Value][] = [];
  map.forEach((value, key) => void visited.push([key, value]));
  const values = [...map.values()];
  const ways: Iterable<[Value, Value]>[] = [
    visited,
    map.entries(),
    map.toArray(),
    Array.from(map.keys(), (key, i) => [key, values[i]]),
    map.reduce<[Value, Value][]>((all, value, key) => all.concat([[key, value]]), []),
  ];
  same(
    Array.from(ways[id % ways.length], ([key, value]) => [idOf(key), numberOf(value)]),
    ids.map((one) => [one, model.get(one)]),
  );
  map.validate();
}

export async function checkMaps(pool: Value[], mode: Mode, backend: () => Backend, numRuns: number): Promise<void> {
  const property = fc.asyncProperty(scripts(pool.length, MAP_OPERATIONS.length), async ([first, steps]) => {
    const trial = new Trial(pool, mode, backend());
    const model: Model = new Map(first.map((id) => [id, next(id)]));
    let map = await HashMap.fromAsync(entries(trial, model));
    for (const step of steps) {
      const earlier = new Map(model);
      const apply = MAP_OPERATIONS[step.op](trial, step, model);
      const [before, other] = [
        await trial.reopen(map),
        await trial.reopen(HashMap.from(entries(trial, pairsOf(step)))),
      ];
      const after = await trial.run(() => apply(before, other));
      await trial.run(() => checkMapReads(trial, before, earlier, step));
      same(after.hash, HashMap.from(entries(trial, model)).hash);
      await trial.run(() => checkMapReads(trial, after, model, step));
      const scanned: number[] = [];
      for await (const [key] of await trial.reopen(after)) scanned.push(trial.idOf(key));
      same(scanned, trial.ordered(model.keys()));
      map = after;
    }
  });
  await fc.assert(property, { numRuns, endOnFailure: true });
}
