import type { Digest } from "../../../../encoding/hash.js";
import type { Catalog } from "../catalog.js";
import type { Block } from "../format/block.js";
import type { Location, Pack } from "./pack.js";
import type { PackSet } from "./pack-set.js";
import { BadObjectError, type Part, type PartSource } from "./parts.js";

/** Cells that this process has written, and that no manifest lists yet. */
export interface Unlisted {
  readonly builder: { locate(digest: Digest): Location | undefined; has(digest: Digest): boolean };
  /** Newest first. */
  readonly packs: readonly Pack[];
}

const NONE_UNLISTED: Unlisted = { builder: { locate: () => undefined, has: () => false }, packs: [] };

/** These bound the pages and the blocks that one call holds in memory at a time. */
const DIGESTS_PER_ROUND = 1024;
const BLOCKS_PER_ROUND = 128;

/** A cell's pack and its number there. */
type Found = readonly [Pack, number];

/** A bad pack may hold the cell, so "absent" is the answer only if every pack could be asked. */
function search(
  packs: readonly Pack[],
  digest: Digest,
  open: (pack: Pack) => void,
  source: PartSource,
): Found | undefined {
  let failure: unknown;
  for (const pack of packs) {
    try {
      if (!pack.isOpen) open(pack);
      const number = pack.find(digest, source);
      if (number >= 0) return [pack, number];
    } catch (error) {
      if (!(error instanceof BadObjectError)) throw error;
      failure ??= error;
    }
  }
  if (failure) throw failure;
  return undefined;
}

const openSync = (pack: Pack): void => pack.openSync();

/** Finds and reads cells in the packs of the manifest at hand. It reads the manifest again only if an object is bad. */
export class CellFinder {
  constructor(
    private readonly catalog: Catalog,
    private readonly unlisted: Unlisted = NONE_UNLISTED,
  ) {}

  private withUnlisted(packs: readonly Pack[]): readonly Pack[] {
    return this.unlisted.packs.length === 0 ? packs : [...this.unlisted.packs, ...packs];
  }

  private findSync(set: PackSet, digest: Digest): Found | undefined {
    const { loadSync } = this.catalog.loader;
    return search(
      this.withUnlisted(set.candidates(digest, set.pagesFor(digest), loadSync)),
      digest,
      openSync,
      loadSync,
    );
  }

  /** Three rounds of requests at most: the locators' pages, the packs' tables, and the packs' pages. */
  private async find(set: PackSet, digests: readonly Digest[]): Promise<(Found | undefined)[]> {
    const { loader, objects } = this.catalog;
    if (objects.readSync) return digests.map((digest) => this.findSync(set, digest));
    const unlisted = this.unlisted.packs;
    const found: (Found | undefined)[] = [];
    for (let start = 0; start < digests.length; start += DIGESTS_PER_ROUND) {
      const round = digests.slice(start, start + DIGESTS_PER_ROUND);
      const pages = round.map((digest) => set.pagesFor(digest));
      const locatorPages = await loader.loadAll(pages.flat());
      const candidates = round.map((digest, i) => [...unlisted, ...set.candidates(digest, pages[i], locatorPages)]);
      const failures = new Map<Pack, unknown>();
      const closed = [...new Set(candidates.flat())].filter((pack) => !pack.isOpen);
      await Promise.all(closed.map((pack) => pack.open().catch((error) => failures.set(pack, error))));
      const open = (pack: Pack): never => {
        throw failures.get(pack);
      };
      const usable = (pack: Pack): boolean => !failures.has(pack);
      const parts = round.flatMap((digest, i) =>
        candidates[i].filter(usable).flatMap((pack) => [pack.pageFor(digest) ?? [], pack.dead ?? []].flat()),
      );
      const source = await loader.loadAll(parts);
      for (const [pack, error] of failures) if (pack.isOpen) throw error;
      found.push(...round.map((digest, i) => search(candidates[i], digest, open, source)));
    }
    return found;
  }

  has(digests: readonly Digest[]): Promise<boolean[]> {
    return this.catalog.reading(async (set) => {
      const isBuilding = digests.map((digest) => this.unlisted.builder.has(digest));
      const found = (
        await this.find(
          set,
          digests.filter((_, i) => !isBuilding[i]),
        )
      ).reverse();
      return isBuilding.map((is) => is || found.pop() !== undefined);
    });
  }

  private cellAt({ block, slot }: Location, source: PartSource): Uint8Array {
    try {
      return source(block).cell(slot);
    } catch (error) {
      throw this.catalog.loader.blame(block.object, error);
    }
  }

  readSync(digest: Digest): Uint8Array | undefined {
    const { catalog } = this;
    for (;;) {
      const { set } = catalog;
      try {
        const building = this.unlisted.builder.locate(digest);
        const found = building ? undefined : this.findSync(set, digest);
        const location = building ?? found?.[0].locate(found[1]);
        return location && this.cellAt(location, catalog.loader.loadSync);
      } catch (error) {
        if (!(error instanceof BadObjectError)) throw error;
        catalog.refreshSync();
        catalog.recover(error, set);
      }
    }
  }

  /** Reads each block once, in the order of the packs. */
  read(digests: readonly Digest[]): Promise<(Uint8Array | undefined)[]> {
    return this.catalog.reading(async (set) => {
      const building = digests.map((digest) => this.unlisted.builder.locate(digest));
      const found = (
        await this.find(
          set,
          digests.filter((_, i) => !building[i]),
        )
      ).reverse();
      const wanted = new Map<Part<Block>, [index: number, location: Location][]>();
      for (const [i, inBuilder] of building.entries()) {
        const inPack = inBuilder ? undefined : found.pop();
        const location = inBuilder ?? inPack?.[0].locate(inPack[1]);
        if (location && !wanted.get(location.block)?.push([i, location])) wanted.set(location.block, [[i, location]]);
      }
      const cells = new Array<Uint8Array | undefined>(digests.length).fill(undefined);
      const blocks = [...wanted.keys()].sort((a, b) => a.offset - b.offset);
      while (blocks.length > 0) {
        const round = blocks.splice(0, BLOCKS_PER_ROUND);
        const source = await this.catalog.loader.loadAll(round);
        for (const [i, location] of round.flatMap((block) => wanted.get(block) ?? [])) {
          cells[i] = this.cellAt(location, source);
        }
      }
      return cells;
    });
  }
}
