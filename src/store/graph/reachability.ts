import { type Visit, Walk } from "../../cells/walk.js";
import { DigestSet } from "../../encoding/digest-set.js";
import type { Digest } from "../../encoding/hash.js";
import { BATCH } from "./read-links.js";

/** A walk whose items are bare digests. */
export function digestWalk<D = undefined>(finished?: DigestSet): Walk<Digest, D> {
  return new Walk((digest: Digest) => digest, finished);
}

export function digestsOf(visits: readonly Visit<Digest, unknown>[]): Digest[] {
  return visits.map((visit) => visit.digest);
}

/** The members of a set from the one numbered `start`, a batch at a time. The set may grow meanwhile. */
export function* batchesOf(set: DigestSet, start = 0): Generator<Digest[], void, undefined> {
  for (let at = start; at < set.size; ) {
    const batch = Array.from({ length: Math.min(BATCH, set.size - at) }, (_, i) => set.at(at + i));
    at += batch.length;
    yield batch;
  }
}

/**
 * Visits each reachable cell once: the required ones, and those values of commits that are present. A cell is
 * finished as soon as it is visited, so a history of any length takes no heap.
 */
export class Reachability {
  readonly seen = new DigestSet();
  private readonly walk = digestWalk(this.seen);
  private readonly values = new DigestSet();
  private asked = 0;

  /** Adds a cell that must be there. */
  require(digest: Digest): void {
    this.walk.add(digest);
  }

  /** Marks a cell as visited. Returns true the first time. */
  skip(digest: Digest): boolean {
    const { size } = this.seen;
    return this.seen.add(digest) === size;
  }

  /** Adds a commit's value, which may have been left out. */
  offer(value: Digest): void {
    this.values.add(value);
  }

  /** The driver adds the links of each batch before it takes the next. `present` picks the values to go into. */
  async *batches(present: (values: Digest[]) => Promise<Digest[]>): AsyncGenerator<Digest[], void, undefined> {
    for (;;) {
      const visits = this.walk.next(BATCH);
      const unseen = digestsOf(visits).filter((digest) => !this.seen.has(digest));
      for (const visit of visits) this.walk.expand(visit, []);
      if (visits.length > 0) {
        yield unseen;
        continue;
      }
      const [values] = batchesOf(this.values, this.asked);
      if (values === undefined) return;
      this.asked += values.length;
      for (const value of await present(values)) this.require(value);
    }
  }
}
