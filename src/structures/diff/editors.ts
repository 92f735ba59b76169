import { fromSlot, isRecord, type Slot, setField } from "../../cells/values/slot.js";
import { isBytes } from "../../encoding/bytes.js";
import { isIndex } from "../base/arguments.js";
import { KeyedCollection } from "../base/keyed.js";
import { ChunkedBlob } from "../blob/blob.js";
import { SequenceEditor } from "../sequence/editor.js";
import { HashSet } from "../trie/hash-set.js";
import { sameSlot } from "../values/slot-equality.js";
import { toSlot } from "../values/to-slot.js";
import { Vector } from "../vector/vector.js";
import type { MapOrSet } from "./containers.js";

/** Edits the parts of one container, and leaves the container that it was given as it is. */
export interface Editor {
  /** The part at `key`, or `undefined`. `expected` is the part that the caller expects there. */
  get(key: unknown, expected?: unknown): unknown;
  /** Why `value` cannot be added at `key`, if it cannot. */
  whyNotAdd(key: unknown, value: unknown): string | undefined;
  add(key: unknown, value: unknown): void;
  /** Absent where a part cannot be changed in its place. `old` is what `get` gave. */
  set?(key: unknown, value: unknown, old: unknown): void;
  remove(key: unknown, old: unknown): void;
  finish(): unknown;
}

/** An editor for a value as a caller has it, if the value is a container. */
export function editorOf(value: unknown): Editor | undefined {
  if (value instanceof KeyedCollection || value instanceof HashSet) return keyedEditor(value);
  if (value instanceof SequenceEditor) return sequenceEditor(value);
  if (value instanceof ChunkedBlob) return blobEditor(value);
  if (Array.isArray(value)) return arrayEditor(value.slice());
  return isRecord(value) ? recordEditor({ ...value }) : undefined;
}

const TAKEN = "something is there already";

function whyNotPosition(key: unknown, size: number): string | undefined {
  return isIndex(key as number, size + 1) ? undefined : `a position there is a whole number from 0 to ${size}`;
}

function recordEditor(record: Record<string, unknown>): Editor {
  const set = (key: string, value: unknown): void => setField(record, key, value);
  return {
    get: (key) => (typeof key === "string" && Object.hasOwn(record, key) ? record[key] : undefined),
    whyNotAdd: (key) =>
      typeof key !== "string" ? "a record's keys are strings" : Object.hasOwn(record, key) ? TAKEN : undefined,
    add: set,
    set,
    remove: (key: string) => delete record[key],
    finish: () => record,
  };
}

function arrayEditor(array: unknown[]): Editor {
  return {
    get: (key: number) => (isIndex(key, array.length) ? array[key] : undefined),
    whyNotAdd: (key) => whyNotPosition(key, array.length),
    add: (key: number, value) => array.splice(key, 0, value),
    set: (key: number, value) => array.fill(value, key, key + 1),
    remove: (key: number) => array.splice(key, 1),
    finish: () => array,
  };
}

/** A map or set with `value` at `key`, or without the key if there is no value. `owner` may edit its own nodes in place. */
export function withKey(container: MapOrSet, key: Slot, value: Slot | undefined, owner: object): MapOrSet {
  if (container instanceof HashSet) {
    return value === undefined ? container.withoutSlot(key, owner) : container.withSlot(key, owner);
  }
  return value === undefined ? container.withoutKey(key, owner) : container.withEntry(key, value, owner);
}

function keyedEditor(original: MapOrSet): Editor {
  const owner = {};
  const isSet = original instanceof HashSet;
  let keyed = original;
  const put = (key: unknown, value?: unknown): void => {
    keyed = withKey(keyed, toSlot(key), value === undefined ? undefined : toSlot(value), owner);
  };
  return {
    get: (key) => (keyed instanceof HashSet ? (keyed.has(key) ? key : undefined) : keyed.get(key)),
    whyNotAdd: (key, value) =>
      isSet && !sameSlot(toSlot(key), toSlot(value))
        ? "a set's element is its own key"
        : keyed.has(key)
          ? TAKEN
          : undefined,
    add: put,
    set: isSet ? undefined : put,
    remove: (key) => put(key),
    finish: () => keyed,
  };
}

/** An insert or delete in a Vector moves all later elements, so they are set aside in `back` and appended only once. */
function sequenceEditor(original: SequenceEditor<unknown>): Editor {
  let front = original;
  /** The elements after `front`, with the first last. */
  const back: Slot[] = [];
  const restoreUpTo = (end: number): void => {
    if (end > front.size) front = front.appendAll(back.splice(front.size - end).reverse());
  };
  const replace = (start: number, end: number, slots: readonly Slot[]): void => {
    restoreUpTo(end);
    if (front instanceof Vector) {
      for (const slot of front.slots(end).reverse()) back.push(slot);
      front = front.between(0, start).appendAll(slots);
    } else {
      front = front.replaceSlots(start, end, slots);
    }
  };
  return {
    get(key: number): unknown {
      if (!isIndex(key, front.size + back.length)) return undefined;
      restoreUpTo(key + 1);
      return fromSlot(front.slotAt(key));
    },
    whyNotAdd: (key) => whyNotPosition(key, front.size + back.length),
    add: (key: number, value) => replace(key, key, [toSlot(value)]),
    set(key: number, value): void {
      front = front.setSlot(key, toSlot(value));
    },
    remove: (key: number) => replace(key, key + 1, []),
    finish: () => front.appendAll(back.reverse()),
  };
}

/** `get` reads as many bytes as `expected` has. */
function blobEditor(original: ChunkedBlob): Editor {
  let blob = original;
  const splice = (offset: number, added: Uint8Array, old: Uint8Array): void => {
    blob = blob.slice(0, offset).concat(added, blob.slice(offset + old.length));
  };
  const none = new Uint8Array();
  return {
    get: (key: number, expected) =>
      isIndex(key, blob.size) && isBytes(expected) ? blob.toBytes(key, key + expected.length) : undefined,
    whyNotAdd: (key, value) => (isBytes(value) ? whyNotPosition(key, blob.size) : "a blob takes only bytes"),
    add: (key: number, value: Uint8Array) => splice(key, value, none),
    set: splice,
    remove: (key: number, old: Uint8Array) => splice(key, none, old),
    finish: () => blob,
  };
}
