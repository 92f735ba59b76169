import { TimeSlice } from "../../../../cells/loading/time-slice.js";
import { type Digest, Hash } from "../../../../encoding/hash.js";
import { MissingCellError } from "../../../../errors.js";
import type { ProgressTracker } from "../../../progress.js";
import type { PackEntry } from "../format/manifest.js";
import type { ObjectWriter } from "../objects/object-store.js";
import type { CellFinder } from "../read/cell-finder.js";
import { packName } from "../read/pack.js";
import { PackBuilder, SMALLEST } from "../write/pack-builder.js";

export interface Rewritten {
  readonly digest: Digest;
  readonly size: number;
  readonly base?: Digest;
}

/** The new order jumps about in the old packs, so much is read at once, and each old block is decompressed less often. */
const WINDOW_BYTES = 48 << 20;
const WINDOW_CELLS = 1 << 16;

/** Writes cells into new packs in the order given, as deltas where that pays, and gives the packs' entries. */
export async function rewrite(
  cells: Iterable<Rewritten>,
  { finder, create, limit }: { finder: CellFinder; create: ObjectWriter["create"]; limit: number },
  tracker: ProgressTracker,
): Promise<PackEntry[]> {
  const entries: PackEntry[] = [];
  const slice = new TimeSlice();
  let builder = new PackBuilder(SMALLEST);
  const seal = async (): Promise<void> => {
    const { entry, bytes } = await builder.finish();
    builder = new PackBuilder(SMALLEST);
    await create(packName(entry.id), bytes);
    entries.push({ ...entry, collected: true });
  };
  for (const window of windowsOf(cells)) {
    for (const [i, bytes] of (await finder.read(window.map(({ digest }) => digest))).entries()) {
      const { digest, base } = window[i];
      if (bytes === undefined) throw new MissingCellError(Hash.fromDigest(digest));
      if (builder.isBehind) await builder.drain();
      if (builder.isFull(limit)) await seal();
      builder.add(digest, bytes, base);
      tracker.count(bytes.length);
      if (i % 256 !== 0) continue;
      tracker.report();
      await slice.yieldIfDue();
    }
  }
  if (builder.numbers.size > 0) await seal();
  return entries;
}

function* windowsOf(cells: Iterable<Rewritten>): Generator<Rewritten[], void, undefined> {
  let [window, bytes]: [Rewritten[], number] = [[], 0];
  for (const cell of cells) {
    bytes += cell.size;
    if (window.push(cell) < WINDOW_CELLS && bytes < WINDOW_BYTES) continue;
    yield window;
    [window, bytes] = [[], 0];
  }
  yield window;
}
