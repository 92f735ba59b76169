import fc from "fast-check";
import {
  ChunkedBlob,
  deleteIn,
  getIn,
  HashMap,
  HashSet,
  hashOf,
  hasIn,
  InvalidValueError,
  MeasuredSeq,
  MemoryBackend,
  Ref,
  RrbVector,
  SortedMap,
  Store,
  setIn,
  updateIn,
  Vector,
  validate,
} from "merkle-cells";
import { expect, test } from "vitest";
import { asyncOnly, cold } from "../../support/stores.js";

/* The model is plain data: each container is its kind and a list of [step, part] pairs. Only `build` uses the library. */

type Model = { kind: "atom"; value: unknown } | { kind: "ref"; target: Model } | Container;
type Container = { kind: string; parts: [unknown, Model][] };

const counting = { name: "count", of: () => 1, combine: (a: number, b: number) => a + b };
const values = (pairs: never[][]) => pairs.map((pair) => pair[1]);
const indexed = {
  array: values,
  vector: (pairs) => Vector.from(values(pairs)),
  rrb: (pairs) => RrbVector.from(values(pairs)),
  measured: (pairs) => MeasuredSeq.from(counting, values(pairs)),
  blob: (pairs) => ChunkedBlob.from(Uint8Array.from(values(pairs))),
};
const builders = {
  ...indexed,
  record: Object.fromEntries,
  hash: HashMap.from,
  sorted: SortedMap.from,
  set: (pairs) => HashSet.from(values(pairs)),
};

function build(model: Model): never {
  if ("value" in model) return model.value as never;
  if ("target" in model) return Ref.of(build(model.target)) as never;
  return builders[model.kind](model.parts.map(([step, part]) => [step, build(part)]));
}

const atomOf = (value: unknown): Model => ({ kind: "atom", value });
const listOf = (kind: string, parts: Model[]): Container => ({ kind, parts: parts.map((part, i) => [i, part]) });
const sameStep = (a: unknown, b: unknown) => JSON.stringify(a) === JSON.stringify(b);
const atom = fc.oneof(
  { weight: 8, arbitrary: fc.constantFrom(0, 1, "a", null, 5n, Uint8Array.of(1, 2), "m".repeat(900)) },
  fc.constantFrom("L".repeat(66_000), new Uint8Array(66_000)),
);
const FIELDS = ["a", "b", "length", "__proto__", "constructor"];
const KEYS = ["a", "b", 0, 1, null, [1, "x"], { id: 1 }];
/** Enough small elements to give a structure several cells. */
const padding = fc.constantFrom(0, 0, 300).map((length) => Array.from({ length }, (_, i) => atomOf(i % 256)));

function models(depth: number): fc.Arbitrary<Model> {
  if (depth === 0) return atom.map(atomOf);
  const inner = fc.oneof({ weight: 4, arbitrary: models(depth - 1) }, atom.map(atomOf));
  const pairs = (steps: unknown[]) =>
    fc.uniqueArray(fc.tuple(fc.constantFrom(...steps), inner), {
      maxLength: 3,
      selector: ([step]) => JSON.stringify(step),
    });
  return fc.oneof(
    {
      weight: 4,
      arbitrary: fc
        .tuple(fc.constantFrom("array", "vector", "rrb", "measured"), fc.array(inner, { maxLength: 3 }), padding)
        .map(([kind, parts, more]) => listOf(kind, [...parts, ...more])),
    },
    {
      weight: 3,
      arbitrary: fc
        .tuple(fc.constantFrom("hash", "sorted"), pairs(KEYS), padding)
        .map(
          ([kind, parts, more]) => ({ kind, parts: [...parts, ...more.map((part, i) => [`pad ${i}`, part])] }) as Model,
        ),
    },
    { weight: 3, arbitrary: pairs(FIELDS).map((parts) => ({ kind: "record", parts })) },
    { weight: 2, arbitrary: inner.map((target) => ({ kind: "ref", target }) as Model) },
    padding.map((bytes) => listOf("blob", bytes)),
    fc.subarray(["a", "b", 0, 1]).map((all) => ({ kind: "set", parts: all.map((one) => [one, atomOf(one)]) }) as Model),
  );
}

/** Mostly follows what is there. A choice of 40 or more takes any step. */
function pathFor(model: Model | undefined, choices: number[]): unknown[] {
  if (choices.length === 0) return [];
  if (model && "target" in model) return pathFor(model.target, choices);
  const parts = model && "parts" in model ? model.parts : [];
  const [choice, ...rest] = choices;
  if (choice < 40 && parts.length === 0 && !(model && "parts" in model)) return [];
  const step =
    choice < 40 && parts.length > 0
      ? parts[choice % Math.min(parts.length, 4)][0]
      : [...FIELDS, 0, 1, -1, 1.5, 400][choice % 10];
  return [step, ...pathFor(parts.find((pair) => sameStep(pair[0], step))?.[1], rest)];
}

/** The part at a path: "missing" if there is none, and "mistake" if a step cannot be taken. */
function find(model: Model, path: unknown[]): Model | "missing" | "mistake" {
  if (path.length === 0) return model;
  if ("target" in model) return find(model.target, path);
  if ("value" in model) return model.value === null ? "missing" : "mistake";
  if (typeof path[0] !== (model.kind in indexed ? "number" : model.kind === "record" ? "string" : typeof path[0]))
    return "mistake";
  const pair = model.parts.find(([step]) => sameStep(step, path[0]));
  return pair ? find(pair[1], path.slice(1)) : "missing";
}

/** With another part at a path, or none. It throws the class of error that the library must. */
function put(model: Model, path: unknown[], part: Model | undefined): Model {
  if (path.length === 0) return part as Model;
  if ("target" in model) return { kind: "ref", target: put(model.target, path, part) };
  if ("value" in model || find(model, [path[0]]) === "mistake") throw InvalidValueError;
  const [step, ...rest] = path;
  const at = model.parts.findIndex((pair) => sameStep(pair[0], step));
  if (at < 0 && model.kind in indexed) throw RangeError;
  if (at < 0 && rest.length > 0) throw InvalidValueError;
  const next = at < 0 ? part : put(model.parts[at][1], rest, part);
  if (next && model.kind === "blob" && !("value" in next && typeof next.value === "number")) throw InvalidValueError;
  if (next && model.kind === "set" && !("value" in next && next.value === step)) throw InvalidValueError;
  const parts = model.parts.toSpliced(
    at < 0 ? model.parts.length : at,
    1,
    ...(next ? [[step, next] as [unknown, Model]] : []),
  );
  return model.kind in indexed
    ? listOf(
        model.kind,
        parts.map((pair) => pair[1]),
      )
    : { kind: model.kind, parts };
}

const hashText = (value: unknown) => (value === undefined ? "nothing" : `${hashOf(value as never)}`);

function check(value: never, model: Model, path: unknown[], part: Model): void {
  const found = find(model, path);
  const isThere = typeof found !== "string";
  expect(hasIn(value, path)).toBe(isThere);
  if (found === "mistake") {
    expect(() => getIn(value, path)).toThrow(InvalidValueError);
    expect(() => deleteIn(value, path)).toThrow(InvalidValueError);
  } else {
    expect(hashText(getIn(value, path))).toBe(hashText(isThere ? build(found) : undefined));
    if (!isThere) expect([getIn(value, path, "fallback"), deleteIn(value, path) === value]).toEqual(["fallback", true]);
    if (isThere) expect(setIn(value, path, build(found)) === value).toBe(true);
    if (isThere && path.length > 0)
      expect(hashText(deleteIn(value, path))).toBe(hashText(build(put(model, path, undefined))));
  }
  const given: unknown[] = [];
  const update = () => updateIn(value, path, (before) => given.push(before) && build(part));
  let expected: Model;
  try {
    expected = put(model, path, part);
  } catch (type) {
    expect(() => setIn(value, path, build(part))).toThrow(type as typeof Error);
    expect(update).toThrow(type as typeof Error);
    return;
  }
  const result = setIn(value, path, build(part));
  expect([hashText(result), hashText(update())]).toEqual(Array(2).fill(hashText(build(expected))));
  expect(given.map(hashText)).toEqual([hashText(isThere ? build(found) : undefined)]);
  validate(result);
}

const options = { measures: [counting] };
const loaders = {
  built: async (value: never) => ({ store: new Store(new MemoryBackend()), value }),
  "cold, from a store that reads at once": (value: never) => cold(value, new MemoryBackend(), options),
  "cold, from a store that must wait": (value: never) => cold(value, asyncOnly(), options),
};

test.each(Object.keys(loaders))("the path functions do what plain data does: %s", async (name) => {
  const choices = fc.array(fc.nat(49), { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(
    models(3),
    choices,
    models(1).chain((deep) => fc.oneof(fc.constant(deep), atom.map(atomOf))),
    async (model, chosen, part) => {
      const { store, value } = await loaders[name](build(model));
      await store.resolve(() => check(value, model, pathFor(model, chosen), part));
      expect(hashText(value)).toBe(hashText(build(model)));
    },
  );
  await fc.assert(property, { numRuns: 150 });
});
