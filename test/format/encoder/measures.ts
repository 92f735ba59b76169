import { fieldsOf, utf8, type Value } from "./model.js";
import type { Spec } from "./notation.js";
import { compare } from "./order.js";

export interface Measure {
  name: string;
  of(element: Value): Value;
  combine(left: Value, right: Value): Value;
}

const itself = (element: Value): Value => element;

const NAMED: Measure[] = [
  { name: "std/sum", of: itself, combine: (a, b) => (a as number) + (b as number) },
  { name: "std/min", of: itself, combine: (a, b) => (compare(a, b) <= 0 ? a : b) },
  { name: "std/max", of: itself, combine: (a, b) => (compare(a, b) >= 0 ? a : b) },
  // Not built in. Its summary shows the grouping, since it is not associative.
  { name: "test/shape", of: () => 1, combine: (a, b) => ((a as number) * 31 + (b as number) * 7 + 1) % 1_000_003 },
];

const field = (record: Value, key: string): Value => (record as Map<string, Value>).get(key) as Value;

const specOf = ({ name }: Measure): Spec => (name.startsWith("std/[") ? JSON.parse(name.slice(4)) : name);

export function measureOf(spec: Spec): Measure {
  if (typeof spec === "string") return NAMED.find(({ name }) => name === spec) as Measure;
  const parts: [string, Measure][] = [];
  for (let i = 1; i < spec.length; i += 2) parts.push([spec[i] as string, measureOf(spec[i + 1])]);
  const name = `std/${JSON.stringify([spec[0], ...fieldsOf(parts).flatMap(([key, inner]) => [key, specOf(inner)])])}`;
  if (utf8(name).length > 1024) throw new RangeError("The name is over the limit");
  if (spec[0] === "field") {
    const [[key, inner]] = parts;
    return { name, of: (element) => inner.of(field(element, key)), combine: inner.combine };
  }
  return {
    name,
    of: (element) => new Map(parts.map(([key, inner]) => [key, inner.of(element)])),
    combine: (a, b) => new Map(parts.map(([key, inner]) => [key, inner.combine(field(a, key), field(b, key))])),
  };
}
