import { isRecord } from "../cells/values/slot.js";
import { MerkleError } from "../errors.js";
import { Structure } from "../structures/base/structure.js";
import { ChunkedBlob } from "../structures/blob/blob.js";
import { compare, print } from "../structures/values/value-api.js";
import { firstDiff, sameContent } from "./first-diff.js";

/* A model is a plain array of a structure's elements, with what each method should give for it. */

export type Fn = (...args: unknown[]) => unknown;

export const order = (a: unknown, b: unknown): number => compare(a as null, b as null);

/** `found`, unless it is `undefined`. Unlike `??`, it keeps `null`, which is a value. */
export const orElse = (found: unknown, fallback: unknown): unknown => (found === undefined ? fallback : found);

/** What `update` puts, given its arguments after the key, or `undefined` if it changes nothing. */
export function updated(present: unknown, args: readonly unknown[]): unknown {
  const [fallback, fn] = args.length > 1 ? args : [undefined, args[0]];
  const result = (fn as Fn)(orElse(present, fallback));
  return present === undefined && result === fallback ? undefined : result;
}

export type Items = readonly unknown[];

/** Each takes the elements, and then the method's own arguments. */
export type Methods = Readonly<Record<string, (items: never, ...args: never[]) => unknown>>;

export interface Model {
  readonly methods: Methods;
  /** The same type of structure, built in bulk. */
  build(items: Items): Structure;
  /** Whether looking up the element at `index`, in each way that there is, finds `item`. */
  finds(item: unknown, index: number): boolean;
}

/** Stands for a structure with these elements. */
export class ExpectedStructure {
  constructor(readonly items: Items) {}
}

/** Stands for an iterator over these elements. */
export class ExpectedIterator {
  constructor(readonly items: Items) {}
}

/** Stands for a summary, whose fractions may be rounded in another order. */
export class ExpectedSummary {
  constructor(readonly value: unknown) {}
}

const TOLERANCE = 1e-9;

export function itemsOf(value: Structure): unknown[] {
  return value instanceof ChunkedBlob ? [...value.toBytes()] : (value as Structure & { toArray(): [] }).toArray();
}

export function show(value: unknown): string {
  try {
    return typeof value === "function" ? "fn" : print(value as null, 80);
  } catch (error) {
    if (error instanceof MerkleError) return value === undefined ? "undefined" : Object.prototype.toString.call(value);
    throw error;
  }
}

/** How a result differs from what the model gives, if it does. */
export function mismatch(actual: unknown, expected: unknown): string | undefined {
  if (actual === expected) return undefined;
  if (expected instanceof ExpectedIterator) return mismatchOfItems([...(actual as Iterable<unknown>)], expected.items);
  if (expected instanceof ExpectedStructure) {
    return actual instanceof Structure
      ? mismatchOfItems(itemsOf(actual), expected.items)
      : `${show(actual)} is not a structure`;
  }
  if (Array.isArray(actual) && Array.isArray(expected)) {
    if (actual.length !== expected.length) return mismatchOfItems(actual, expected);
    return expected.map((part, i) => mismatch(actual[i], part)).find(Boolean);
  }
  const isRough = expected instanceof ExpectedSummary;
  if (isRough ? isNear(actual, expected.value) : sameContent(actual, expected)) return undefined;
  return `found ${show(actual)} where the model has ${show(isRough ? expected.value : expected)}`;
}

function mismatchOfItems(actual: Items, expected: Items): string | undefined {
  const index = firstDiff(actual, expected);
  const at = (items: Items): string => (index < items.length ? show(items[index]) : "nothing");
  return index < 0 ? undefined : `found ${at(actual)} at index ${index} where the model has ${at(expected)}`;
}

function isNear(a: unknown, b: unknown): boolean {
  if (sameContent(a, b)) return true;
  if (typeof a === "number" && typeof b === "number") {
    const areExact = Number.isSafeInteger(a) && Number.isSafeInteger(b);
    return !areExact && Math.abs(a - b) <= TOLERANCE * Math.max(1, Math.abs(a));
  }
  if (!(Array.isArray(a) && Array.isArray(b)) && !(isRecord(a) && isRecord(b))) return false;
  const [left, right] = [a, b].map((whole) => new Map(Object.entries(whole as object)));
  return left.size === right.size && [...left].every(([key, part]) => isNear(part, right.get(key)));
}
