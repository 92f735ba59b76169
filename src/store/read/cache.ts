import type { Cell } from "../../cells/cell.js";
import { CacheEntry, type CellLoader, RECENTLY_USED } from "../../cells/loading/cell-loader.js";
import type { Stub } from "../../cells/loading/stub.js";
import type { Digest } from "../../encoding/hash.js";

/** A loaded cell in a cache. */
export class EvictableEntry extends CacheEntry {
  next: EvictableEntry | undefined = undefined;
  isQueued = false;

  constructor(
    private readonly cache: Cache,
    readonly digest: Digest,
    /** The loader that its stubs have. */
    readonly loader: CellLoader,
    cell: Cell,
    stubs: readonly Stub[],
    weight: number,
  ) {
    super(cell, stubs, weight);
  }

  override unpin(): void {
    if (--this.pins === 0 && !this.isQueued) this.cache.enqueue(this);
  }
}

/** Keeps an entry loaded until it is unpinned. */
export function pin(entry: EvictableEntry | undefined): EvictableEntry | undefined {
  if (entry !== undefined) entry.pins++;
  return entry;
}

/**
 * Loaded cells within a byte budget, evicted by the second-chance rule: a hit only sets a bit, so a warm read does no
 * bookkeeping. A pinned entry that comes up for eviction leaves the queue, and the budget, until it is unpinned.
 */
export class Cache {
  private readonly entries = new Map<Digest, EvictableEntry>();
  private oldest: EvictableEntry | undefined;
  private newest: EvictableEntry | undefined;
  private weight = 0;

  constructor(readonly budget: number) {}

  get(digest: Digest): EvictableEntry | undefined {
    return this.entries.get(digest);
  }

  add(entry: EvictableEntry): void {
    this.enqueue(entry);
    this.entries.set(entry.digest, entry);
  }

  /** Makes room first, so the newest entry is there to be used however small the budget is. */
  enqueue(entry: EvictableEntry): void {
    this.shrinkTo(this.budget - entry.weight);
    this.append(entry);
  }

  /** Evicts all that is not pinned. */
  clear(): void {
    this.shrinkTo(-1);
  }

  private append(entry: EvictableEntry): void {
    if (this.oldest === undefined) this.oldest = entry;
    else (this.newest as EvictableEntry).next = entry;
    this.newest = entry;
    this.weight += entry.weight;
    entry.isQueued = true;
  }

  private shrinkTo(weight: number): void {
    while (this.weight > weight && this.oldest !== undefined) {
      const entry = this.oldest;
      this.oldest = entry.next;
      this.weight -= entry.weight;
      entry.next = undefined;
      entry.isQueued = false;
      if (entry.pins > 0) continue;
      if (entry.use & RECENTLY_USED) {
        entry.use &= ~RECENTLY_USED;
        this.append(entry);
      } else {
        this.evict(entry);
      }
    }
  }

  private evict(entry: EvictableEntry): void {
    if (this.entries.get(entry.digest) === entry) this.entries.delete(entry.digest);
    entry.cell = undefined;
    entry.stubs = NO_STUBS;
  }
}

const NO_STUBS: readonly Stub[] = [];
