import { type Frozen, isRecord } from "../../cells/values/slot.js";
import { LimitError } from "../../errors.js";
import { Structure } from "../base/structure.js";
import { isSnapshot } from "../formats/snapshot.js";
import { RrbVector } from "../rrb-vector/rrb-vector.js";
import { SortedMap } from "../sorted-map/sorted-map.js";
import { fromJS, MAX_PLAIN_ENTRIES } from "../values/convert.js";

/*
 * Note [Two forms of one JSON value]
 *
 * `fromJS` leaves a small object or array plain, and makes a large one a SortedMap or an RrbVector, so one added entry
 * can change its type. Two versions in different forms are compared part by part if the newer has the form that `fromJS`
 * gives its content, since that rule then restores it. Any other change of type was the caller's choice, and is a change
 * of the whole value.
 */

type Plain = unknown[] | Record<string, unknown>;
type Large = RrbVector<unknown> | SortedMap<string, unknown>;

/** A merge of two large structures can come out below the limit of `fromJS`. One this small is taken to be the caller's. */
const MAX_SMALL_STRUCTURE = MAX_PLAIN_ENTRIES / 2;

/** Versions of one object or array, the oldest first, all as structures. `read` gives a plain one as a caller has it. */
export function asStructures(versions: readonly Frozen[], read: (plain: Frozen) => Plain): Large[] | undefined {
  if (!versions.every(isList) && !versions.every(isObject)) return undefined;
  const values = versions.map((value) => (value instanceof Structure ? (value as unknown as Large) : read(value)));
  const [oldest] = values;
  if (oldest instanceof Structure && oldest.size <= MAX_SMALL_STRUCTURE && !isLarge(oldest)) return undefined;
  const changedForm = values.filter((value) => value instanceof Structure !== oldest instanceof Structure);
  return changedForm.every((value) => isLarge(value) === value instanceof Structure)
    ? values.map(toStructure)
    : undefined;
}

/** An object or array in the form that `fromJS` gives its content. Its parts, and any other value, stay as they are. */
export function inJsonForm(value: unknown): unknown {
  if (!isList(value) && !isObject(value)) return value;
  return isLarge(value as Plain | Large) ? toStructure(value as Plain | Large) : toPlain(value as Plain | Large);
}

function isList(value: unknown): boolean {
  return Array.isArray(value) || value instanceof RrbVector;
}

/** Keys sort by type first, so the two ends tell whether all are strings. A folder is no larger form of a file's record. */
function isObject(value: unknown): boolean {
  if (!(value instanceof SortedMap)) return isRecord(value);
  return [value.first(), value.last()].every((entry) => !entry || typeof entry[0] === "string") && !isSnapshot(value);
}

function isLarge(value: Plain | Large): boolean {
  if ((value instanceof Structure ? value.size : Object.keys(value).length) > MAX_PLAIN_ENTRIES) return true;
  try {
    return fromJS(toPlain(value)) instanceof Structure;
  } catch (error) {
    // Parts that are nested too deeply for a plain value fit only in a structure.
    if (error instanceof LimitError) return true;
    throw error;
  }
}

function toStructure(value: Plain | Large): Large {
  if (value instanceof Structure) return value;
  return Array.isArray(value) ? RrbVector.from(value as never[]) : SortedMap.from(value as Record<string, never>);
}

function toPlain(value: Plain | Large): Plain {
  return value instanceof RrbVector ? value.toArray() : value instanceof SortedMap ? Object.fromEntries(value) : value;
}
