import { type Frozen, frozenIn, isRecord, type Slot, slotDigest } from "../../../cells/values/slot.js";
import { KeyedCollection } from "../../base/keyed.js";
import { partSlot } from "../../diff/containers.js";
import { addedBy, changedBy, growthOf, type Hunk, removedBy } from "../../diff/sequences/hunk.js";
import type { SequenceView } from "../../diff/sequences/sequence-view.js";
import { SequenceEditor } from "../../sequence/editor.js";
import { HashSet } from "../../trie/hash-set.js";
import { Ref } from "../../values/ref.js";
import { toSlot } from "../../values/to-slot.js";

/** A side that changed more elements than this is not searched, and an element must then keep half of its fields. */
const MAX_SEARCHED = 1 << 16;

/** How many elements with one field's value are compared. An id is in few elements, so it is never crowded out. */
const MAX_CANDIDATES = 8;

/** A structure is compared by this many of its first entries. */
const MAX_FIELDS = 256;

/** Each field of an element with its value, as text that can be compared. */
type Fields = ReadonlySet<string>;

interface Changed {
  readonly fields: Fields;
  /** How many fields it shares with the element that is in its position in the other version. */
  readonly kept: number;
}

/**
 * Judges whether an element that one side changed is a new version of the base's element in the same position. It is
 * not if another changed element is a better match for either, as when the side has moved elements and edited them.
 */
export class Pairing {
  /** The removed elements and the added ones, by their fields. */
  private byField: Map<string, Changed[]>[] | undefined;

  constructor(
    private readonly base: SequenceView,
    private readonly side: SequenceView,
    private readonly hunks: readonly Hunk[],
    /** Whether the elements are a table's rows, which must always keep half of their fields. */
    private readonly areRows: boolean,
  ) {}

  isLikely(baseIndex: number, sideIndex: number): boolean {
    const pair = [fieldsOf(this.base.at(baseIndex)), fieldsOf(this.side.at(sideIndex))];
    if (pair.some((fields) => fields.size === 0)) return true;
    const kept = countShared(pair[0], pair[1]);
    const isSearched = this.byField !== undefined || changedBy(this.hunks) <= MAX_SEARCHED;
    if ((this.areRows || !isSearched) && 2 * kept < pair[0].size) return false;
    if (!isSearched) return true;
    this.byField ??= this.index();
    const { byField } = this;
    const hasBetterMatch = (fields: Fields, version: number): boolean =>
      [...fields].some(
        (field) =>
          !pair[1 - version].has(field) &&
          byField[1 - version].get(field)?.some((rival) => {
            const shared = countShared(fields, rival.fields);
            return shared > kept || (shared === kept && shared > rival.kept);
          }),
      );
    return !pair.some(hasBetterMatch);
  }

  private index(): Map<string, Changed[]>[] {
    const byField = [new Map<string, Changed[]>(), new Map<string, Changed[]>()];
    for (const hunk of this.hunks) {
      const removed = Array.from({ length: removedBy(hunk) }, (_, i) => fieldsOf(this.base.at(hunk.aStart + i)));
      const added = Array.from({ length: addedBy(hunk) }, (_, i) => fieldsOf(this.side.at(hunk.bStart + i)));
      for (const [version, elements] of [removed, added].entries()) {
        for (const [i, fields] of elements.entries()) {
          const changed = { fields, kept: growthOf(hunk) === 0 ? countShared(removed[i], added[i]) : 0 };
          for (const field of fields) {
            const list = byField[version].get(field) ?? [];
            if (list.length < MAX_CANDIDATES) byField[version].set(field, [...list, changed]);
          }
        }
      }
    }
    return byField;
  }
}

function countShared(a: Fields, b: Fields): number {
  let count = 0;
  for (const field of a) if (b.has(field)) count++;
  return count;
}

const textOf = (slot: Slot): string => (typeof slot === "object" ? slotDigest(slot) : `${typeof slot}${slot}`);

function fieldsOf(slot: Slot): Fields {
  const fields = new Set<string>();
  if (typeof slot !== "object") return fields;
  let value = frozenIn(slot);
  while (value instanceof Ref) value = frozenIn(value.link);
  if (Array.isArray(value) || isRecord(value)) {
    for (const [key, part] of Object.entries<Frozen>(value)) fields.add(`${key}\0${textOf(partSlot(part))}`);
  } else if (value instanceof KeyedCollection || value instanceof HashSet || value instanceof SequenceEditor) {
    let left = MAX_FIELDS;
    for (const entry of value) {
      fields.add(textOf(toSlot(entry)));
      if (--left === 0) break;
    }
  }
  return fields;
}
