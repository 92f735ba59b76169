import { resolve } from "../../cells/loading/resolve.js";
import { fromSlot } from "../../cells/values/slot.js";
import type { DualIterator } from "../../structures/base/scan.js";
import type { Delta, Deltas } from "../../structures/diff/containers.js";
import { keyedDeltas } from "../../structures/diff/keyed-deltas.js";
import { scanSparsely } from "../../structures/diff/sparse-scan.js";
import { SortedMap } from "../../structures/sorted-map/sorted-map.js";
import { equals } from "../../structures/values/value-api.js";
import { type Name, showPath } from "./names.js";
import { type Child, checkChild, isFolder, SELF, type Snapshot, type SnapshotEntry, selfOf } from "./tree.js";

/** One path at which two snapshots differ. */
export interface PathChange {
  /** From the top folder, which is ".". */
  readonly path: string;
  /** The exact names along the path. */
  readonly names: readonly Name[];
  readonly type: "add" | "remove" | "change";
  /** For a change, which of "type", "content", "target", "mode" and "mtime" differ. */
  readonly fields: readonly string[];
  readonly before?: SnapshotEntry;
  readonly after?: SnapshotEntry;
}

/**
 * The paths at which two snapshots differ, lazily, each folder before what it holds. All that is in an added or removed
 * folder is listed. `for await` reads them from any kind of store. O(log n) a path: what is shared is skipped unread,
 * and no file's content is read.
 */
export function changedPaths(before: Snapshot, after: Snapshot): DualIterator<PathChange> {
  return new ChangedPaths(before, after);
}

/** Two folders that are being compared. One that is absent, or is not a folder, counts as empty. */
interface Frame {
  readonly names: readonly Name[];
  readonly deltas: Deltas;
  /** Taken from `deltas`, and not yet dealt with. */
  delta?: Delta;
  /** A change of the folder's time alone, which is listed only if nothing in the folder is. */
  touched?: PathChange;
}

/** A step changes no state until it has read its cells, so it can be retried after a cache miss. */
class ChangedPaths implements DualIterator<PathChange> {
  private readonly frames: Frame[] = [];
  private tops: Snapshot[] | undefined;

  constructor(before: Snapshot, after: Snapshot) {
    this.tops = [before, after];
  }

  next(): IteratorResult<PathChange> {
    let change: PathChange | undefined;
    if (this.tops !== undefined) {
      for (const top of this.tops) selfOf(top, []);
      change = this.enter([], this.tops);
      this.tops = undefined;
    }
    while (change === undefined && this.frames.length > 0) change = this.step(this.frames[this.frames.length - 1]);
    return change === undefined ? { done: true, value: undefined } : { done: false, value: change };
  }

  private step(frame: Frame): PathChange | undefined {
    frame.delta ??= frame.deltas.next();
    if (frame.delta === undefined) return this.frames.pop()?.touched;
    const { key, before, after } = frame.delta;
    let change: PathChange | undefined;
    if (key !== SELF) {
      const name = fromSlot<Name>(key);
      const sides = [before, after].map((slot) =>
        slot === undefined ? slot : checkChild(frame.names, name, fromSlot(slot)),
      );
      change = this.enter([...frame.names, name], sides);
      frame.touched = undefined;
    }
    frame.delta = undefined;
    return change;
  }

  private enter(names: readonly Name[], sides: readonly (Child | undefined)[]): PathChange | undefined {
    const change = describe(names, sides);
    const [before, after] = sides.map((side) => (side && isFolder(side) ? side : SortedMap.empty()));
    const isTouched = change?.after?.type === "folder" && change.fields.join() === "mtime";
    this.frames.push({ names, deltas: keyedDeltas(before, after), touched: isTouched ? change : undefined });
    return isTouched ? undefined : change;
  }

  [Symbol.iterator](): this {
    return this;
  }

  [Symbol.asyncIterator](): AsyncIterator<PathChange> {
    return scanSparsely(() => this.next());
  }
}

function describe(names: readonly Name[], sides: readonly (Child | undefined)[]): PathChange | undefined {
  const [before, after] = sides.map((side) => (side && isFolder(side) ? selfOf(side, names) : side));
  const place = { path: showPath(names), names: names.slice() };
  if (before === undefined) return { ...place, type: "add", fields: [], after };
  if (after === undefined) return { ...place, type: "remove", fields: [], before };
  const fields = changedFields(before, after);
  return fields.length === 0 ? undefined : { ...place, type: "change", fields, before, after };
}

/** The fields in which two entries differ. */
export function changedFields(before: SnapshotEntry, after: SnapshotEntry): string[] {
  const differs = (field: string): boolean =>
    !equals(Reflect.get(before, field) ?? null, Reflect.get(after, field) ?? null);
  return differs("type") ? ["type"] : ["content", "target", "mode", "mtime"].filter(differs);
}

/** `changedPaths` for one path and what is below it. It reads nothing else but the folders on the way. */
export async function* changedPathsUnder(
  before: Snapshot,
  after: Snapshot,
  names: readonly Name[],
): AsyncGenerator<PathChange> {
  const only = (folder: Snapshot, depth: number): Snapshot => {
    if (depth === names.length) return folder;
    const bare = (SortedMap.empty() as Snapshot).set(SELF, selfOf(folder, names.slice(0, depth)));
    const child = folder.get(names[depth]);
    return child === undefined
      ? bare
      : bare.set(names[depth], child instanceof SortedMap ? only(child, depth + 1) : child);
  };
  const [a, b] = await resolve(() => [only(before, 0), only(after, 0)]);
  for await (const change of changedPaths(a, b)) if (change.names.length >= names.length) yield change;
}
