import type { Digest } from "../../encoding/hash.js";
import { MissingCellError } from "../../errors.js";
import type { Cell } from "../cell.js";
import { type CacheEntry, type CellLoader, EVER_USED } from "./cell-loader.js";
import { jointMisses } from "./read-many.js";
import { type Link, loadActivity, missedStubs, Stub } from "./stub.js";

/** A lookup misses once a level. This many misses fetch one cell each, so that it reads nothing that it does not need. */
const EXACT_MISSES = 12;

/** The most cells in one request. */
const BATCH = 256;

/** Fetching a cell costs about as much as this many loads of a rerun. */
const LOADS_PER_FETCH = 32;

/**
 * Runs synchronous code over asynchronous loaders: on a miss it fetches, pins what it fetched, and runs the code again.
 *
 * Reading ahead keeps the reruns from being quadratic. It goes depth first from the miss, and fetches the larger of:
 * as many cells as earlier read-ahead has proved useful, which doubles during a scan and dies out under random
 * access; and as many as cost the same as the last rerun did.
 */
export class Resolver {
  /** In the order fetched. */
  private readonly held: CacheEntry[] = [];
  /** The weights of the first cells in `held`. A cell grows as it is decoded, so it is weighed as late as can be. */
  private readonly weights: number[] = [];
  private heldWeight = 0;

  /** `readAhead` is how many cells to fetch from the very first miss, for code that is known to scan. */
  constructor(private readonly readAhead = 0) {}

  /** Roughly the bytes of heap that the cells held take. */
  get weight(): number {
    for (const { weight } of this.held.slice(this.weights.length)) {
      this.weights.push(weight);
      this.heldWeight += weight;
    }
    return this.heldWeight;
  }

  async run<T>(fn: () => T | Promise<T>): Promise<T> {
    const frontier: Stub[] = [];
    const guessed: CacheEntry[] = [];
    for (let misses = 0; ; misses++) {
      const loadsBefore = loadActivity.loads;
      let miss: Stub | undefined;
      const outerMiss = loadActivity.miss;
      try {
        loadActivity.miss = undefined;
        let result: T | Promise<T>;
        try {
          result = fn();
        } finally {
          miss = loadActivity.miss;
          loadActivity.miss = outerMiss;
        }
        if (miss === undefined) return await result;
        if (result instanceof Promise) result.catch(() => {});
      } catch (error) {
        miss ??= error instanceof Error ? missedStubs.get(error) : undefined;
        if (miss === undefined) throw error;
        const joint = jointMisses.get(error as Error);
        if (joint !== undefined) {
          await this.loadAll(joint);
          continue;
        }
      }
      const useful = guessed.reduce((sum, entry) => sum + (entry.use & EVER_USED ? 1 : -0.5), 8);
      const adaptive =
        misses < EXACT_MISSES ? 0 : Math.max(useful, (loadActivity.loads - loadsBefore) / LOADS_PER_FETCH);
      await this.fetchFrom(miss, Math.max(this.readAhead, Math.floor(adaptive)), frontier, guessed);
    }
  }

  /** Fetches `miss` and up to `extra` cells from the frontier, a stack with the likeliest next cell on top. */
  private async fetchFrom(miss: Stub, extra: number, frontier: Stub[], guessed: CacheEntry[]): Promise<void> {
    const siblings = miss.origin.stubs;
    const at = siblings.indexOf(miss);
    for (let i = 0; i < at; i++) frontier.push(siblings[i]);
    for (let i = siblings.length - 1; i > at; i--) frontier.push(siblings[i]);
    const { loader } = miss.origin;
    const batch = new Set<Digest>([miss.knownDigest]);
    for (let left = extra, isFirst = true; ; isFirst = false) {
      while (left > 0 && batch.size < BATCH && frontier.length > 0) {
        const stub = frontier.pop() as Stub;
        if (stub.origin.loader !== loader || batch.has(stub.knownDigest) || loader.isCached(stub.knownDigest)) continue;
        batch.add(stub.knownDigest);
        left--;
      }
      if (batch.size === 0) return;
      const entries = await this.fetch(loader, [...batch]);
      if (isFirst && entries[0] === undefined) throw loader.missing(miss.knownDigest, true);
      for (let i = entries.length - 1; i >= 0; i--) {
        const entry = entries[i];
        if (entry === undefined || (isFirst && i === 0 && extra === 0)) continue;
        if (!isFirst || i > 0) guessed.push(entry);
        const { stubs } = entry;
        for (let j = stubs.length - 1; j >= 0; j--) frontier.push(stubs[j]);
      }
      batch.clear();
    }
  }

  private async fetch(loader: CellLoader, digests: readonly Digest[]): Promise<(CacheEntry | undefined)[]> {
    const entries = await loader.fetch(digests);
    for (const entry of entries) if (entry !== undefined) this.held.push(entry);
    return entries;
  }

  /** The cells behind some links, with one request to each loader. */
  async loadAll<C extends Cell>(links: readonly Link<C>[]): Promise<C[]> {
    const wanted = new Map<CellLoader, Set<Digest>>();
    for (const link of links) {
      if (!(link instanceof Stub)) continue;
      const { loader } = link.origin;
      wanted.set(loader, (wanted.get(loader) ?? new Set<Digest>()).add(link.knownDigest));
    }
    for (const [loader, set] of wanted) {
      const digests = [...set];
      const absent = (await this.fetch(loader, digests)).indexOf(undefined);
      if (absent >= 0) throw loader.missing(digests[absent], true);
    }
    return links.map((link) => link.load());
  }

  /** Unpins the oldest cells until those held weigh at most `keepWeight`. */
  release(keepWeight = 0): void {
    let count = 0;
    for (let { weight } = this; weight > keepWeight || (keepWeight === 0 && count < this.held.length); count++) {
      weight -= this.weights[count];
      this.heldWeight = weight;
      this.held[count].unpin();
    }
    this.held.splice(0, count);
    this.weights.splice(0, count);
  }
}

async function withResolver<T>(use: (resolver: Resolver) => Promise<T>): Promise<T> {
  const resolver = new Resolver();
  try {
    return await use(resolver);
  } finally {
    resolver.release();
  }
}

/** Runs the pure function `fn` until it ends without a miss. */
export function resolve<T>(fn: () => T | Promise<T>): Promise<T> {
  return withResolver((resolver) => resolver.run(fn));
}

/** The cells behind some links, with one request to each loader. */
export function loadAll<C extends Cell>(links: readonly Link<C>[]): Promise<C[]> {
  return withResolver((resolver) => resolver.loadAll(links));
}

/** Throws unless `error` is a miss that fetching could satisfy. */
export function rethrowUnlessMiss(error: unknown): void {
  if (!(error instanceof MissingCellError)) throw error;
}
