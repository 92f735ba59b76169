import { resolve } from "../../cells/resolve.js";
import { reveal, type Slot } from "../../cells/values.js";
import { equals } from "../../structures/functions.js";
import { compareSlots } from "../../structures/order.js";
import { sameSlot } from "../../structures/same.js";
import { Pick } from "../../structures/scan.js";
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

type Difference = readonly [name: Name, before: Child | undefined, after: Child | undefined];

/** A folder that is being compared. */
interface Frame {
  readonly differences: AsyncIterator<Difference>;
  /** A change of the folder's time alone, which is listed only if nothing in the folder is. */
  touched: PathChange | undefined;
}

/**
 * The paths at which two snapshots differ, each folder before what it holds, from any kind of store. All that is in an
 * added or removed folder is listed. Costs the folders that differ; no file's content is read.
 */
export async function* changedPaths(before: Snapshot, after: Snapshot): AsyncIterableIterator<PathChange> {
  await resolve(() => [before, after].map((tree) => selfOf(tree, [])));
  const frames: Frame[] = [];
  const names: Name[] = [];
  for (let pair: (Child | undefined)[] | undefined = [before, after]; pair !== undefined; ) {
    const sides: (Child | undefined)[] = pair;
    const change = await resolve(() => describe(names, sides));
    const [old, fresh] = sides.map((side) => (side && isFolder(side) ? side : undefined));
    const isTouched = old !== undefined && change?.fields.join() === "mtime";
    if (change !== undefined && !isTouched) yield change;
    frames.push({ differences: differences(names.slice(), old, fresh), touched: isTouched ? change : undefined });
    for (pair = undefined; pair === undefined && frames.length > 0; ) {
      const frame = frames[frames.length - 1];
      const step = await frame.differences.next();
      if (step.done) {
        frames.pop();
        if (frame.touched) yield frame.touched;
      } else {
        frame.touched = undefined;
        names.splice(frames.length - 1, names.length, step.value[0]);
        pair = [step.value[1], step.value[2]];
      }
    }
  }
}

function describe(names: readonly Name[], sides: readonly (Child | undefined)[]): PathChange | undefined {
  const [before, after] = sides.map((side) => (side && isFolder(side) ? selfOf(side, names) : side));
  const place = { path: showPath(names), names: names.slice() };
  if (before === undefined) return { ...place, type: "add", fields: [], after };
  if (after === undefined) return { ...place, type: "remove", fields: [], before };
  const differs = (field: string): boolean =>
    !equals(Reflect.get(before, field) ?? null, Reflect.get(after, field) ?? null);
  const fields = differs("type") ? ["type"] : ["content", "target", "mode", "mtime"].filter(differs);
  return fields.length === 0 ? undefined : { ...place, type: "change", fields, before, after };
}

/** The entries that differ between two folders, in the order of their names. */
async function* differences(path: readonly Name[], before?: Snapshot, after?: Snapshot): AsyncGenerator<Difference> {
  if (before === after || (await resolve(() => before?.equals(after)))) return;
  const scans = [before, after].map((side) => side?.scanAs<[Slot, Slot]>(Pick.Slots)[Symbol.asyncIterator]());
  const next = async (side: number): Promise<[Slot, Slot] | undefined> => (await scans[side]?.next())?.value;
  for (let [a, b] = [await next(0), await next(1)]; a !== undefined || b !== undefined; ) {
    const order = a && b ? await resolve(() => compareSlots(a?.[0] as Slot, b?.[0] as Slot)) : a ? -1 : 1;
    const pair = [order <= 0 ? a : undefined, order >= 0 ? b : undefined];
    const key = (pair[0] ?? pair[1])?.[0] as Slot;
    if (key !== SELF && !(pair[0] && pair[1] && sameSlot(pair[0][1], pair[1][1]))) {
      yield await resolve((): Difference => {
        const name = reveal<Name>(key);
        const [old, fresh] = pair.map((entry) => entry && checkChild(path, name, reveal(entry[1])));
        return [name, old, fresh];
      });
    }
    if (order <= 0) a = await next(0);
    if (order >= 0) b = await next(1);
  }
}
