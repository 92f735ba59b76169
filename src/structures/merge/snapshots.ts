import type { Slot } from "../../cells/values/slot.js";
import { InvalidValueError } from "../../errors.js";
import { pathOf, printPath } from "../diff/containers.js";
import { diff } from "../diff/diff.js";
import { isEntry, isSnapshot, SELF, type SnapshotEntry } from "../formats/snapshot.js";
import type { Conflicts } from "./conflicts.js";
import { fromOptionalSlot, isSame, type Sides, toOptionalSlot } from "./task.js";

/*
 * Folders merge name by name. A file is merged as a whole, since joining two edits of its bytes could give a file that
 * no program can read. A time is never a conflict: it follows the content, and otherwise the later one is kept.
 */

const CONFLICT = Symbol("conflict");

/** A few cells can stand for a folder of any size. One with more new times than this counts as changed. */
const MAX_COMPARED_TIMES = 100_000;

type Fields = Readonly<Record<string, unknown>>;

/** Whether both sides have a folder at this path. */
export function areFolders({ ours, theirs }: Sides): boolean {
  return isSnapshot(fromOptionalSlot(ours)) && isSnapshot(fromOptionalSlot(theirs));
}

/** Merges what a name in a folder stands for, where that is not a folder on both sides. */
export function mergeEntry(sides: Sides, conflicts: Conflicts): Slot | undefined {
  const [base, ours, theirs] = [sides.base, sides.ours, sides.theirs].map(fromOptionalSlot);
  const bases = sides.disputed ? [base, fromOptionalSlot(sides.disputed.base)] : [base];
  const [merged, ...others] = bases.map((candidate) => combine(candidate, ours, theirs));
  if (merged !== CONFLICT && others.every((other) => other !== CONFLICT && same(merged, other))) {
    return toOptionalSlot(merged);
  }
  const path = pathOf(sides.at);
  const answer = conflicts.resolve({ path, base, ours, theirs });
  const isSelf = isEntry(answer) && answer.type === "folder";
  const isChild = answer === undefined || isSnapshot(answer) || (isEntry(answer) && !isSelf);
  if (answer === ours || answer === theirs || (path.at(-1) === SELF ? isSelf : isChild)) return toOptionalSlot(answer);
  throw new InvalidValueError(
    `The conflict at ${printPath(path)} is in a snapshot, so onConflict must give an entry such as one of its sides`,
  );
}

function combine(base: unknown, ours: unknown, theirs: unknown): unknown {
  if (isEntry(ours) && isEntry(theirs) && ours.type === theirs.type) {
    return combineFields(isEntry(base) && base.type === ours.type ? base : {}, ours, theirs);
  }
  return hasOnlyNewTimes(base, ours) ? theirs : hasOnlyNewTimes(base, theirs) ? ours : CONFLICT;
}

function combineFields(base: Fields, ours: SnapshotEntry & Fields, theirs: SnapshotEntry & Fields): unknown {
  const changedSide = (field: string): Fields | undefined =>
    same(base[field], theirs[field]) ? ours : same(base[field], ours[field]) ? theirs : undefined;
  const merged: Record<string, unknown> = { ...ours };
  let timed = changedSide("mtime") ?? ((ours.mtime ?? -Infinity) >= (theirs.mtime ?? -Infinity) ? ours : theirs);
  for (const field of ["mode", "content", "target"]) {
    if (same(ours[field], theirs[field])) continue;
    const side = changedSide(field);
    if (side === undefined) return CONFLICT;
    merged[field] = side[field];
    if (field !== "mode") timed = side;
  }
  delete merged.mtime;
  return timed.mtime === undefined ? merged : { ...merged, mtime: timed.mtime };
}

function hasOnlyNewTimes(before: unknown, after: unknown): boolean {
  if (before === undefined || after === undefined) return before === after;
  let left = MAX_COMPARED_TIMES;
  for (const change of diff(before, after)) {
    if (left-- === 0 || change.path.at(-1) !== "mtime" || typeof change.before !== "number") return false;
  }
  return true;
}

function same(a: unknown, b: unknown): boolean {
  return isSame(toOptionalSlot(a), toOptionalSlot(b));
}
