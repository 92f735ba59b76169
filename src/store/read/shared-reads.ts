import type { Digest } from "../../encoding/hash.js";
import type { CheckedBackend } from "../checked-backend.js";

/**
 * A batch is sent once this many microtasks have passed with no new cell asked for. Callers that one response woke arrive
 * within a few of each other, and a timer would add a millisecond to every read.
 */
const QUIET_MICROTASKS = 8;

type Found = Map<Digest, Uint8Array | undefined>;

interface Batch {
  readonly digests: Digest[];
  readonly found: Promise<Found>;
}

/** Joins the reads that concurrent callers make of an asynchronous backend, and asks for no cell twice at once. */
export class SharedReads {
  /** The batch that holds each cell, from when it is asked for until the answer comes. */
  private readonly pending = new Map<Digest, Batch>();
  /** The batch that has not been sent yet. */
  private open: Batch | undefined;

  constructor(private readonly backend: CheckedBackend) {}

  /** As `CheckedBackend.read`. If the request fails, so do all who share it. */
  async read(digests: readonly Digest[]): Promise<(Uint8Array | undefined)[]> {
    if (this.backend.readsSync) return this.backend.read(digests);
    const batches = digests.map((digest) => this.pending.get(digest) ?? this.add(digest));
    const unsent = this.open;
    const distinct = [...new Set(batches)];
    const answers = await Promise.all(distinct.map((batch) => batch.found));
    const found = digests.map((digest, i) => answers[distinct.indexOf(batches[i])].get(digest));
    // A request that was sent before this call may have missed a cell that was written in between.
    const stale = digests.filter((_, i) => found[i] === undefined && batches[i] !== unsent);
    if (stale.length === 0) return found;
    const fresh = await this.backend.read(stale);
    return found.map((bytes, i) => bytes ?? fresh[stale.indexOf(digests[i])]);
  }

  private add(digest: Digest): Batch {
    if (this.open === undefined) {
      const digests: Digest[] = [];
      this.open = { digests, found: this.send(digests) };
    }
    this.open.digests.push(digest);
    this.pending.set(digest, this.open);
    return this.open;
  }

  private async send(digests: readonly Digest[]): Promise<Found> {
    for (let quiet = 0; quiet < QUIET_MICROTASKS; ) {
      const { length } = digests;
      await undefined;
      quiet = digests.length === length ? quiet + 1 : 0;
    }
    this.open = undefined;
    try {
      return new Map((await this.backend.read(digests)).map((bytes, i) => [digests[i], bytes]));
    } finally {
      for (const digest of digests) this.pending.delete(digest);
    }
  }
}
