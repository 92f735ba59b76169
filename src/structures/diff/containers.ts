import { Cell, ValueCell } from "../../cells/cell.js";
import { sameCodec } from "../../cells/codec/reader.js";

import { type Frozen, type FrozenRecord, fromSlot, frozenIn, isRecord, type Slot } from "../../cells/values/slot.js";
import type { KeyedCollection, MapTypes } from "../base/keyed.js";
import { Structure } from "../base/structure.js";
import { ChunkedBlob } from "../blob/blob.js";
import { SequenceEditor } from "../sequence/editor.js";
import type { HashSet } from "../trie/hash-set.js";
import { printSlot } from "../values/print.js";
import { Ref } from "../values/ref.js";
import { toSlot } from "../values/to-slot.js";
import { asStructures } from "./json-forms.js";

export type AnyMap = KeyedCollection<unknown, unknown, keyof MapTypes<unknown, unknown>>;

export type MapOrSet = AnyMap | HashSet<unknown>;

/** A value whose parts are found by key. */
export type Keyed = FrozenRecord | MapOrSet;

/** A value whose parts are found by position. */
export type Ordered = readonly Frozen[] | SequenceEditor<unknown> | ChunkedBlob;

export function isOrdered(value: unknown): value is Ordered {
  return Array.isArray(value) || value instanceof SequenceEditor || value instanceof ChunkedBlob;
}

/** One part of two containers that differs. `undefined` is the side that lacks it. */
export interface Delta {
  readonly key: Slot;
  readonly before: Slot | undefined;
  readonly after: Slot | undefined;
}

/** The deltas of two containers, in order. A step that throws changes nothing, so it can be retried after a miss. */
export interface Deltas {
  next(): Delta | undefined;
}

/** A part of a plain value as a slot, for `fromSlot` to copy. It must not be put in a node, since it may be wrapped without need. */
export function partSlot(part: Frozen): Slot {
  return typeof part !== "object" || part === null || part instanceof Cell ? part : new ValueCell(part, true);
}

/** Containers of one type, and how many refs lead to each. */
export interface Opened {
  readonly containers: readonly (Keyed | Ordered)[];
  readonly refs: number;
  /** Whether some were plain and some were structures. See Note [Two forms of one JSON value]. */
  readonly isReshaped: boolean;
}

/** The containers in some slots, after following any refs, or `undefined` unless all are of one type. The first slot is the oldest version. */
export function openContainers(slots: readonly Slot[]): Opened | undefined {
  if (slots.some((slot) => typeof slot !== "object")) return undefined;
  let values = slots.map(frozenIn);
  let refs = 0;
  for (; values.every((value) => value instanceof Ref); refs++) {
    values = values.map((ref) => frozenIn((ref as Ref<unknown>).link));
  }
  const isReshaped = !values.every((value) => isSameType(values[0], value));
  const containers = isReshaped ? asStructures(values, (value) => fromSlot(partSlot(value))) : values;
  return containers && { containers: containers as Keyed[], refs, isReshaped };
}

function isSameType(a: Frozen, b: Frozen): boolean {
  if (a instanceof Structure) return b instanceof Structure && sameCodec(a.codec, b.codec);
  return Array.isArray(a) ? Array.isArray(b) : isRecord(a) && isRecord(b);
}

/** A path as a list linked from its end, so that a step down costs O(1) at any depth. */
export type LinkedPath = { readonly parent: LinkedPath; readonly key: Slot } | undefined;

export function pathOf(at: LinkedPath): unknown[] {
  const path: unknown[] = [];
  for (let step = at; step !== undefined; step = step.parent) path.push(fromSlot(step.key));
  return path.reverse();
}

/** A path for a message. */
export function printPath(path: readonly unknown[]): string {
  const shown = path.slice(0, MAX_PRINTED_STEPS).map((key) => printSlot(toSlot(key), 40));
  return `[${shown.join(", ")}${path.length > shown.length ? ", …" : ""}]`;
}

const MAX_PRINTED_STEPS = 12;

/** `value` wrapped in `count` refs. */
export function wrapInRefs(value: unknown, count: number): unknown {
  let result = value;
  for (let i = 0; i < count; i++) result = Ref.of(result as never);
  return result;
}
