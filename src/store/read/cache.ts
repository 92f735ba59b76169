import type { Cell } from "../../cells/cell.js";
import { isBranchKind, kindOf } from "../../cells/kinds.js";
import { CacheEntry, type CellLoader, type Links, NO_LINKS, RECENTLY_USED } from "../../cells/loading/cell-loader.js";
import type { Digest } from "../../encoding/hash.js";
import type { LoadedCell } from "./decode.js";
import { EntryTable, tagOf } from "./entry-table.js";

/** How many more passes of the clock an unused branch outlasts than an unused leaf. */
const BRANCH_PASSES = 3;

/** Replaced nodes may keep this share of the budget, since a program may edit one version again and again. */
const REPLACED_SHARE = 1 / 16;

/** Roughly what an entry and its buffer take, beside the bytes. */
const WRITTEN_WEIGHT = 480;

/** A cell in a cache. */
export class EvictableEntry extends CacheEntry {
  /** The bytes of a cell that a commit wrote. Such an entry has no `cell`, and is replaced when it is first read. */
  written: Uint8Array | undefined = undefined;
  readonly tag: number;
  nextInBucket: EvictableEntry | undefined = undefined;
  queue: Queue | undefined = undefined;
  older: EvictableEntry | undefined = undefined;
  newer: EvictableEntry | undefined = undefined;
  /** How many more times the clock may pass it unused. */
  passes: number;

  constructor(
    private readonly cache: Cache,
    readonly digest: Digest,
    /** The loader that its stubs have. */
    readonly loader: CellLoader,
    cell: Cell | undefined,
    links: Links,
    weight: number,
    readonly isBranch: boolean,
  ) {
    super(cell, links, weight);
    this.tag = tagOf(digest);
    this.passes = isBranch ? BRANCH_PASSES : 0;
  }

  override unpin(): void {
    if (--this.pins === 0 && this.queue === undefined) this.cache.enqueue(this);
  }

  override grow(weight: number): void {
    this.weight += weight;
    if (this.queue === undefined) return;
    this.queue.weight += weight;
    this.cache.trimAround(this);
  }

  override noteReplaced(): void {
    this.cache.demote(this);
  }
}

/** Keeps an entry loaded until it is unpinned. */
export function pin(entry: EvictableEntry | undefined): EvictableEntry | undefined {
  if (entry !== undefined) entry.pins++;
  return entry;
}

/** A doubly linked list of entries, oldest first. */
class Queue {
  oldest: EvictableEntry | undefined = undefined;
  private newest: EvictableEntry | undefined = undefined;
  weight = 0;

  append(entry: EvictableEntry): void {
    if (this.newest === undefined) this.oldest = entry;
    else this.newest.newer = entry;
    entry.older = this.newest;
    entry.queue = this;
    this.newest = entry;
    this.weight += entry.weight;
  }

  remove(entry: EvictableEntry): void {
    const { older, newer } = entry;
    if (older === undefined) this.oldest = newer;
    else older.newer = newer;
    if (newer === undefined) this.newest = older;
    else newer.older = older;
    entry.older = entry.newer = entry.queue = undefined;
    this.weight -= entry.weight;
  }
}

/**
 * Cells within a byte budget, evicted by a clock: a hit only sets a bit, so a warm read does no bookkeeping. Nodes that
 * an edit has replaced go first, and branches outlast leaves. A pinned entry that comes up for eviction leaves the
 * queue, and the budget, until it is unpinned.
 */
export class Cache {
  private readonly entries = new EntryTable<EvictableEntry>();
  private readonly current = new Queue();
  private readonly replaced = new Queue();

  /** Whether synchronous code relies on what `preload` put here. A write then evicts nothing. */
  isPreloaded = false;

  constructor(readonly budget: number) {}

  /** The bytes of the budget that are not in use. */
  get room(): number {
    return this.budget - this.current.weight - this.replaced.weight;
  }

  get(digest: Digest): EvictableEntry | undefined {
    return this.entries.get(digest);
  }

  addLoaded({ cell, origin, weight }: LoadedCell): EvictableEntry {
    const isBranch = isBranchKind(cell.codec?.kind ?? 0);
    const entry = new EvictableEntry(
      this,
      cell.knownDigest,
      origin.loader,
      cell,
      origin.hasLinks ? origin : NO_LINKS,
      weight,
      isBranch,
    );
    origin.entry = entry;
    return this.add(entry);
  }

  /** Keeps the bytes of a cell that was just written, to decode if it is read. */
  addWritten(digest: Digest, bytes: Uint8Array, loader: CellLoader): void {
    const weight = WRITTEN_WEIGHT + bytes.length;
    if (weight > (this.isPreloaded ? this.room : this.budget) || this.get(digest)?.loader === loader) return;
    this.add(
      new EvictableEntry(this, digest, loader, undefined, NO_LINKS, weight, isBranchKind(kindOf(bytes))),
    ).written = bytes;
  }

  private add(entry: EvictableEntry): EvictableEntry {
    this.enqueue(entry);
    this.entries.add(entry);
    return entry;
  }

  /** Makes room first, so the newest entry is there to be used however small the budget is. */
  enqueue(entry: EvictableEntry): void {
    this.shrinkTo(this.budget - entry.weight);
    this.current.append(entry);
  }

  /** Gets back within the budget after `entry` has grown. That entry is in use, and stays. */
  trimAround(entry: EvictableEntry): void {
    if (this.room >= 0) return;
    entry.pins++;
    this.shrinkTo(this.budget);
    entry.unpin();
  }

  /** Puts an entry first in line for eviction, unless it is used again. */
  demote(entry: EvictableEntry): void {
    entry.use &= ~RECENTLY_USED;
    if (entry.queue !== this.current) return;
    this.current.remove(entry);
    entry.passes = 0;
    this.replaced.append(entry);
  }

  /** Evicts all that is not pinned. */
  clear(): void {
    this.shrinkTo(-1);
  }

  private shrinkTo(limit: number): void {
    const { current, replaced } = this;
    while (current.weight + replaced.weight > limit) {
      const entry =
        replaced.weight > this.budget * REPLACED_SHARE ? replaced.oldest : (current.oldest ?? replaced.oldest);
      if (entry === undefined) return;
      entry.queue?.remove(entry);
      if (entry.pins > 0) continue;
      if (entry.use & RECENTLY_USED) entry.passes = 1 + (entry.isBranch ? BRANCH_PASSES : 0);
      entry.use &= ~RECENTLY_USED;
      if (entry.passes-- > 0) current.append(entry);
      else this.evict(entry);
    }
  }

  /** Removes an entry that is not pinned. */
  evict(entry: EvictableEntry): void {
    entry.queue?.remove(entry);
    this.entries.delete(entry);
    entry.cell = entry.written = undefined;
    entry.links = NO_LINKS;
  }
}
