import { shapeOf } from "../../cells/codec/shapes.js";
import { MAX_NAME_BYTES } from "../../cells/kinds.js";
import { isRecord, mapRecord } from "../../cells/values/slot.js";
import type { Value } from "../../cells/values/types.js";
import { utf8Length } from "../../encoding/bytes.js";
import { InvalidValueError } from "../../errors.js";
import { compareSlots } from "../values/order.js";
import { toSlot } from "../values/to-slot.js";
import type { AllMeasure, AnyMeasure, FieldMeasure, Measure, ScalarMeasure } from "./measure-types.js";

/**
 * The names of built-in measures start with this, and no others may. After it comes `sum`, `min` or `max`, or JSON
 * that spells out how the measure is made, so that any store can make it again.
 */
const PREFIX = "std/";

type UntypedMeasure = Measure<unknown, unknown>;

/** A name, `["field", key, spec]` or `["all", key, spec, key, spec, ...]`. */
type Spec = string | readonly Spec[];

const builtIn = /* @__PURE__ */ new WeakSet<AnyMeasure>();

function define<M extends AnyMeasure>(measure: M): M {
  builtIn.add(measure);
  return Object.freeze(measure);
}

/** Throws unless `measure` has a name that it may have, and both functions. */
export function checkMeasure(measure: AnyMeasure): void {
  if (typeof measure?.name !== "string" || typeof measure.of !== "function" || typeof measure.combine !== "function") {
    throw new InvalidValueError("A measure is { name, of, combine }, such as measures.sum");
  }
  if (measure.name === "" || !measure.name.isWellFormed() || utf8Length(measure.name) > MAX_NAME_BYTES) {
    throw new InvalidValueError(`The name of a measure is well-formed text of 1 to ${MAX_NAME_BYTES} bytes`);
  }
  if (measure.name.startsWith(PREFIX) && !builtIn.has(measure)) {
    throw new InvalidValueError(`Names that start with "${PREFIX}" are kept for the built-in measures`);
  }
}

function specOf(measure: AnyMeasure): Spec {
  checkMeasure(measure);
  return measure.name.startsWith(`${PREFIX}[`) ? JSON.parse(measure.name.slice(PREFIX.length)) : measure.name;
}

const sum = /* @__PURE__ */ define<ScalarMeasure<number | bigint>>({
  name: "std/sum",
  form: "scalar",
  of(element: number | bigint): number | bigint {
    if (typeof element === "number" || typeof element === "bigint") return element;
    throw new InvalidValueError(
      `measures.sum adds numbers or bigints, not ${element === null ? null : typeof element}`,
    );
  },
  combine(left: number | bigint, right: number | bigint): number | bigint {
    if (typeof left === typeof right) return (left as number) + (right as number);
    throw new InvalidValueError("measures.sum cannot add a number to a bigint");
  },
});

function extreme(name: string, sign: 1 | -1): ScalarMeasure<Value> {
  return define<ScalarMeasure<Value>>({
    name: PREFIX + name,
    form: "scalar",
    of: (element) => element,
    combine: (left, right) => (sign * compareSlots(toSlot(right), toSlot(left)) > 0 ? right : left),
  });
}

const min = /* @__PURE__ */ extreme("min", -1);
const max = /* @__PURE__ */ extreme("max", 1);

function field<K extends string, M extends AnyMeasure>(key: K, measure: M): FieldMeasure<K, M> {
  if (typeof key !== "string") throw new InvalidValueError("measures.field takes the name of a field, and a measure");
  const inner = measure as UntypedMeasure;
  const made = define({
    name: PREFIX + JSON.stringify(["field", key, specOf(measure)]),
    form: "field",
    field: key,
    measure,
    of(element: unknown): unknown {
      if (isRecord(element) && Object.hasOwn(element, key)) return inner.of(element[key]);
      throw new InvalidValueError(`The measure reads the field ${JSON.stringify(key)}, which an element lacks`, [key]);
    },
    combine: (left: unknown, right: unknown): unknown => inner.combine(left, right),
  });
  return made as unknown as FieldMeasure<K, M>;
}

function all<R extends Readonly<Record<string, AnyMeasure>>>(given: R): AllMeasure<R> {
  if (!isRecord(given)) throw new InvalidValueError("measures.all takes an object of measures");
  const parts = Object.freeze(mapRecord(given, (measure) => measure as UntypedMeasure));
  type Summary = Record<string, unknown>;
  return define({
    name: PREFIX + JSON.stringify(["all", ...shapeOf(parts).sorted.flatMap((key) => [key, specOf(parts[key])])]),
    form: "all",
    measures: parts,
    of: (element: unknown): Summary => mapRecord(parts, (part) => part.of(element)),
    combine: (left: Summary, right: Summary): Summary =>
      mapRecord(parts, (part, key) => part.combine(left[key], right[key])),
  }) as unknown as AllMeasure<R>;
}

/** The built-in measures. Every store knows them, in any combination. */
export const measures: {
  /** The sum of numbers, or of bigints. Sums of fractions can differ in their last digits until hashed: use bigints for money. */
  readonly sum: ScalarMeasure<number | bigint>;
  /** The least element, in the order of SortedMap's keys. */
  readonly min: ScalarMeasure<Value>;
  /** The greatest element, in the order of SortedMap's keys. */
  readonly max: ScalarMeasure<Value>;
  /** Applies a measure to one field of each element. */
  field<K extends string, M extends AnyMeasure>(key: K, measure: M): FieldMeasure<K, M>;
  /** Applies several measures at once. The summary is a record with the same keys. */
  all<R extends Readonly<Record<string, AnyMeasure>>>(measures: R): AllMeasure<R>;
} = /* @__PURE__ */ Object.freeze({ sum, min, max, field, all });

/** The measure with this name: a built-in one, one of `own`, or a combination of them. */
export function findMeasure(name: string, own: readonly AnyMeasure[]): AnyMeasure | undefined {
  const named = (wanted: unknown): AnyMeasure | undefined => [sum, min, max, ...own].find((one) => one.name === wanted);
  const make = (spec: Spec): AnyMeasure => {
    if (typeof spec === "string" || !Array.isArray(spec)) return named(spec) as AnyMeasure;
    const [form, ...rest] = spec;
    if (form === "field") return field(rest[0], make(rest[1]));
    return all(Object.fromEntries(rest.flatMap((key, i) => (i % 2 === 0 ? [[key, make(rest[i + 1])]] : []))));
  };
  const known = named(name);
  if (known || !name.startsWith(`${PREFIX}[`)) return known;
  try {
    const measure = make(JSON.parse(name.slice(PREFIX.length)));
    return measure.name === name ? measure : undefined;
  } catch {
    // The name is malformed, or has a part that is not known. Either way, no known measure has it.
    return undefined;
  }
}
