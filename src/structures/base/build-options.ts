import type { Slot } from "../../cells/values/slot.js";
import type { Hash } from "../../encoding/hash.js";
import { InvalidValueError } from "../../errors.js";
import { type AsyncSource, type Mapper, toSlotsAsync } from "../values/to-slot.js";
import type { Structure } from "./structure.js";

/** The last argument of `fromAsync`. */
export interface BuildOptions {
  /** A `Store` to build in, a batch at a time, so that the structure can be larger than memory. The result is then lazy. */
  readonly store?: BuildStore;
}

/** A `Store`. */
export interface BuildStore {
  get(hash: Hash): Promise<unknown>;
  /** @internal */
  build(empty: Structure, source: AsyncSource<unknown>, fn?: Mapper<unknown, unknown>): Promise<unknown>;
}

/** The store that the options name. Anything but an object is ignored, since `map` passes an index in their place. @internal */
export function storeOf(options: unknown): BuildStore | undefined {
  const store = (options as BuildOptions | undefined)?.store;
  if (typeof (options as BuildStore | undefined)?.build === "function") {
    throw new InvalidValueError("fromAsync takes its store as an option: { store }");
  }
  if (store === undefined || typeof store?.build === "function") return store;
  throw new InvalidValueError(`The store option takes a Store${store instanceof Promise ? ": await it first" : ""}`);
}

/** The arguments of a sequence's `fromAsync`, after the measure if there is one. @internal */
export type SequenceSource = [values: AsyncSource<unknown>, fnOrOptions?: unknown, options?: unknown];

/** `fromAsync` for every sequence. @internal */
export async function buildSequence<S extends Structure & { appendAll(slots: Slot[]): S }>(
  empty: S,
  [values, second, third]: SequenceSource,
): Promise<S> {
  const fn = typeof second === "function" ? (second as Mapper<unknown, unknown>) : undefined;
  const store = storeOf(second) ?? storeOf(third);
  return store ? ((await store.build(empty, values, fn)) as S) : empty.appendAll(await toSlotsAsync(values, fn));
}
