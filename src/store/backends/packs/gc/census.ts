import { DigestSet } from "../../../../encoding/digest-set.js";
import { type LongCallOptions, ProgressTracker } from "../../../progress.js";
import type { Catalog } from "../catalog.js";
import { readContents } from "../read/contents.js";
import type { Pack } from "../read/pack.js";

/** A pack as a collection found it. */
export interface CountedPack {
  readonly pack: Pack;
  /** The census's number for each cell of the pack, or -1 for one that is dead, unreadable, or also in a newer pack. */
  readonly numbers: Int32Array;
  readonly sizes: Uint32Array;
  readonly isDamaged: boolean;
}

/** Every cell that the store had when a collection began. It takes about 50 bytes a cell, outside the JavaScript heap. */
export interface Census {
  readonly cells: DigestSet;
  /** Newest first. */
  readonly packs: readonly CountedPack[];
}

/** A pack that another process replaces meanwhile is left out, and what replaced it is then treated as new. */
export async function takeCensus(catalog: Catalog, options: LongCallOptions): Promise<Census> {
  const tracker = new ProgressTracker("counting", options);
  const cells = new DigestSet();
  const packs: CountedPack[] = [];
  for (const pack of catalog.set.packs) {
    const { digests, sizes, damage } = await readContents(pack, catalog.loader);
    if (damage) await catalog.refresh();
    if (damage && catalog.set.byId(pack.entry.id) === undefined) continue;
    const numbers = new Int32Array(digests.length).fill(-1);
    for (const [i, digest] of digests.entries()) {
      if (digest === undefined || cells.has(digest)) continue;
      numbers[i] = cells.add(digest);
      tracker.count(sizes[i]);
    }
    packs.push({ pack, numbers, sizes, isDamaged: damage !== undefined || pack.isBad });
    tracker.report();
  }
  return { cells, packs };
}
