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
import type { AnyMap } from "./containers.js";

/** Edits the parts of one container, and leaves the container that it was given as it is. */
export interface Editor {
  /** The part at `key`, or `undefined`. `expected` is what the caller takes it for. */
  get(key: unknown, expected?: unknown): unknown;
  /** Why `value` cannot be added at `key`, if it cannot. */
  refuses(key: unknown, value: unknown): string | undefined;
  add(key: unknown, value: unknown): void;
  /** Absent where a part cannot be changed in its place. `old` is what `get` gave. */
  set?(key: unknown, value: unknown, old: unknown): void;
  remove(key: unknown, old: unknown): void;
  finish(): unknown;
}

/** An editor for a value as a caller has it, if the value is a container. */
export function editorOf(value: unknown): Editor | undefined {
  if (value instanceof KeyedCollection) return mapEditor(value);
  if (value instanceof HashSet) return setEditor(value);
  if (value instanceof SequenceEditor) return sequenceEditor(value);
  if (value instanceof ChunkedBlob) return blobEditor(value);
  if (Array.isArray(value)) return arrayEditor(value.slice());
  return isRecord(value) ? recordEditor({ ...value }) : undefined;
}

const TAKEN = "something is there already";

function refusesPosition(key: unknown, size: number): string | undefined {
  return isIndex(key as number, size + 1) ? undefined : `a position there is a whole number from 0 to ${size}`;
}

function recordEditor(record: Record<string, unknown>): Editor {
  const set = (key: string, value: unknown): void => setField(record, key, value);
  return {
    get: (key) => (typeof key === "string" && Object.hasOwn(record, key) ? record[key] : undefined),
    refuses: (key) =>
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
    refuses: (key) => refusesPosition(key, array.length),
    add: (key: number, value) => array.splice(key, 0, value),
    set: (key: number, value) => array.fill(value, key, key + 1),
    remove: (key: number) => array.splice(key, 1),
    finish: () => array,
  };
}

function mapEditor(original: AnyMap): Editor {
  const owner = {};
  let map = original;
  const set = (key: unknown, value: unknown): void => {
    map = map.withEntry(toSlot(key), toSlot(value), owner);
  };
  return {
    get: (key) => map.get(key),
    refuses: (key) => (map.has(key) ? TAKEN : undefined),
    add: set,
    set,
    remove(key): void {
      map = map.withoutKey(toSlot(key), owner);
    },
    finish: () => map,
  };
}

function setEditor(original: HashSet<unknown>): Editor {
  const owner = {};
  let set = original;
  return {
    get: (key) => (set.has(key) ? key : undefined),
    refuses: (key, value) =>
      !sameSlot(toSlot(key), toSlot(value)) ? "a set's element is its own key" : set.has(key) ? TAKEN : undefined,
    add(key): void {
      set = set.withSlot(toSlot(key), owner);
    },
    remove(key): void {
      set = set.withoutSlot(toSlot(key), owner);
    },
    finish: () => set,
  };
}

/** Adding to or removing from a Vector moves all that follows. So that waits in `back`, and is moved once in all. */
function sequenceEditor(original: SequenceEditor<unknown>): Editor {
  let front = original;
  /** The elements after `front`, with the first last. */
  const back: Slot[] = [];
  const reach = (end: number): void => {
    if (end > front.size) front = front.appendAll(back.splice(front.size - end).reverse());
  };
  const replace = (start: number, end: number, slots: readonly Slot[]): void => {
    reach(end);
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
      reach(key + 1);
      return fromSlot(front.slotAt(key));
    },
    refuses: (key) => refusesPosition(key, front.size + back.length),
    add: (key: number, value) => replace(key, key, [toSlot(value)]),
    set(key: number, value): void {
      front = front.setSlot(key, toSlot(value));
    },
    remove: (key: number) => replace(key, key + 1, []),
    finish: () => front.appendAll(back.reverse()),
  };
}

/** The part at an offset is as many bytes as are expected there. */
function blobEditor(original: ChunkedBlob): Editor {
  let blob = original;
  const splice = (offset: number, added: Uint8Array, old: Uint8Array): void => {
    blob = blob.slice(0, offset).concat(added, blob.slice(offset + old.length));
  };
  const none = new Uint8Array();
  return {
    get: (key: number, expected) =>
      isIndex(key, blob.size) && isBytes(expected) ? blob.toBytes(key, key + expected.length) : undefined,
    refuses: (key, value) => (isBytes(value) ? refusesPosition(key, blob.size) : "a blob takes only bytes"),
    add: (key: number, value: Uint8Array) => splice(key, value, none),
    set: splice,
    remove: (key: number, old: Uint8Array) => splice(key, none, old),
    finish: () => blob,
  };
}
