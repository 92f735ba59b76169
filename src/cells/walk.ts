import { DigestSet } from "../encoding/digest-set.js";
import type { Digest } from "../encoding/hash.js";

/** An item that the walk has handed out and that has not finished. `data` is the driver's to use. */
export class Visit<T, D = undefined> {
  data: D | undefined = undefined;
  /** How many children have not finished. @internal */
  waiting = 0;
  /** @internal */
  readonly parents: Visit<T, D>[] = [];
  /** @internal */
  started = false;

  constructor(
    readonly item: T,
    readonly digest: Digest,
  ) {}
}

/**
 * The DAG walk in batches, under persisting, preloading, syncing, collecting and exporting. It does no I/O:
 * a driver takes a batch with `next`, finds each item's children in its own way, and reports them with `expand`.
 *
 * Each distinct cell is handed out once, and finishes after all of its descendants. The order is depth first by
 * batches, so the unfinished visits number about batch × fan-out × depth, whatever the size of the DAG.
 */
export class Walk<T, D = undefined> {
  private readonly stack: Visit<T, D>[] = [];
  private readonly open = new Map<Digest, Visit<T, D>>();

  constructor(
    private readonly digestOf: (item: T) => Digest,
    /** The digests that have finished. Pass one set to several walks to skip what an earlier one saw. */
    readonly finished: DigestSet = new DigestSet(),
  ) {}

  /** Adds a root. */
  add(item: T): this {
    this.discover(item);
    return this;
  }

  /** Up to `limit` visits, each of which must be passed to `expand`. None means that the walk is over. */
  next(limit: number): Visit<T, D>[] {
    const batch: Visit<T, D>[] = [];
    while (batch.length < limit && this.stack.length > 0) {
      const visit = this.stack.pop() as Visit<T, D>;
      if (!visit.started) batch.push(visit);
      visit.started = true;
    }
    return batch;
  }

  /** Reports the children to descend into. Returns the visits that thereby finish, children before parents. */
  expand(visit: Visit<T, D>, children: readonly T[]): Visit<T, D>[] {
    for (let i = children.length - 1; i >= 0; i--) {
      const child = this.discover(children[i]);
      if (child === undefined || child.parents.at(-1) === visit) continue;
      child.parents.push(visit);
      visit.waiting++;
    }
    const done = visit.waiting === 0 ? [visit] : [];
    for (let i = 0; i < done.length; i++) {
      this.open.delete(done[i].digest);
      this.finished.add(done[i].digest);
      for (const parent of done[i].parents) if (--parent.waiting === 0) done.push(parent);
    }
    return done;
  }

  private discover(item: T): Visit<T, D> | undefined {
    const digest = this.digestOf(item);
    if (this.finished.has(digest)) return undefined;
    let visit = this.open.get(digest);
    if (visit === undefined) {
      visit = new Visit(item, digest);
      this.open.set(digest, visit);
    }
    // One that waits lower in the stack goes on top again, so that its new parent is not kept open for long.
    if (!visit.started) this.stack.push(visit);
    return visit;
  }
}
