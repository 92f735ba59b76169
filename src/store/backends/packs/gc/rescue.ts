import type { Digest } from "../../../../encoding/hash.js";
import { slices } from "../../../slices.js";
import type { Catalog } from "../catalog.js";
import { namedCommits, referencesOf } from "../commits.js";
import type { CellFinder } from "../read/cell-finder.js";
import { readWholeContents } from "../read/contents.js";
import type { Census } from "./census.js";

const CELLS_PER_READ = 256;

/** Finds the garbage that writers have come to rely on during a collection. See Note [Writing beside a collection]. */
export class Rescue {
  private readonly scannedPacks: Set<string>;
  private readonly scannedCells = new Set<Digest>();
  /** Cells that have been marked live since the last `take`, by the census's numbers. */
  private rescued: number[] = [];

  constructor(
    private readonly catalog: Catalog,
    private readonly finder: CellFinder,
    private readonly census: Census,
    private readonly isLive: Uint8Array,
  ) {
    this.scannedPacks = new Set(census.packs.map(({ pack }) => pack.entry.id));
  }

  /** Marks what the heads and the new packs of the manifest at hand refer to, and gives it. It costs what is new. */
  async take(): Promise<number[]> {
    const { catalog, census, isLive, scannedPacks } = this;
    await catalog.reading(async (set) => {
      await this.scan(namedCommits(catalog.manifest.heads.values()));
      for (const pack of set.packs.filter(({ entry }) => !scannedPacks.has(entry.id))) {
        const { digests } = await readWholeContents(pack, catalog.loader);
        // A merge of small packs brings along their garbage, which stays, and so must stay complete.
        await this.scan(digests.flatMap((digest) => (digest && !isLive[census.cells.indexOf(digest)] ? digest : [])));
        scannedPacks.add(pack.entry.id);
      }
    });
    return this.rescued.splice(0);
  }

  private async scan(roots: readonly Digest[]): Promise<void> {
    const { census, isLive, scannedCells } = this;
    const isGarbage = (digest: Digest): boolean => isLive[census.cells.indexOf(digest)] === 0;
    const met = new Set(roots.filter((digest) => !scannedCells.has(digest)));
    for (let level = [...met]; level.length > 0; ) {
      const next: Digest[] = [];
      for (const slice of slices(level, CELLS_PER_READ)) {
        for (const [i, bytes] of (await this.finder.read(slice)).entries()) {
          for (const child of bytes ? referencesOf(slice[i], bytes) : []) {
            if (isGarbage(child) && met.size < met.add(child).size) next.push(child);
          }
        }
      }
      level = next;
    }
    // Nothing is marked until all has been read, so a scan that fails can be repeated.
    for (const digest of met) {
      scannedCells.add(digest);
      if (!isGarbage(digest)) continue;
      isLive[census.cells.indexOf(digest)] = 1;
      this.rescued.push(census.cells.indexOf(digest));
    }
  }
}
