import { type Digest, Hash } from "../../encoding/hash.js";
import { MissingCellError } from "../../errors.js";
import type { Cell } from "../cell.js";
import type { Stub } from "./stub.js";

/** Bits of `CacheEntry.use`. The cache clears the first as its clock passes; the second stays. */
export const RECENTLY_USED = 1;
export const EVER_USED = 2;

/** The links of a cell. Asking a lazy node for them decodes it. */
export interface Links {
  readonly stubs: readonly Stub[];
}

export const NO_LINKS: Links = { stubs: [] };

/**
 * A loaded cell. Stubs point at the entry and not at the cell, so a warm load is two pointer reads, and
 * clearing `cell` on eviction frees the memory.
 */
export class CacheEntry {
  use = 0;

  /** While above zero, the cell stays loaded. */
  pins = 0;

  constructor(
    public cell: Cell | undefined,
    public links: Links = NO_LINKS,
    /** Roughly the bytes of memory that the cell takes. */
    public weight = 0,
  ) {}

  /** The links of the cell, for reading ahead. */
  get stubs(): readonly Stub[] {
    return this.links.stubs;
  }

  /** Counts what has been decoded since the cell was loaded. */
  grow(weight: number): void {
    this.weight += weight;
  }

  /** Notes that an edit has made a new version of the cell, so this one is unlikely to be read again. */
  noteReplaced(): void {}

  unpin(): void {
    this.pins--;
  }
}

/** Where soft refs find their cells. A store implements it, and so does a proof. */
export interface CellLoader {
  /** The cell if it can be had without waiting. A failed read throws; it is not a miss. */
  find(digest: Digest): CacheEntry | undefined;

  /** The cells, each pinned once for the caller to release, or `undefined` where the loader does not have one. */
  fetch(digests: readonly Digest[]): Promise<(CacheEntry | undefined)[]>;

  /** Whether `find` would give the cell with no read. */
  isCached(digest: Digest): boolean;

  /** The error for a cell that `find` did not give, or, if `isAbsent`, that `fetch` did not. */
  missing(digest: Digest, isAbsent: boolean): Error;
}

/** The loader of a cell decoded from bytes alone. */
export const NO_LOADER: CellLoader = {
  find: () => undefined,
  isCached: () => false,
  fetch: async (digests) => digests.map(() => undefined),
  missing: (digest) => new MissingCellError(Hash.fromDigest(digest), "is linked from bytes decoded without a store"),
};
