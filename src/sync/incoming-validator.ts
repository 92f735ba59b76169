import type { Audit } from "../cells/codec/reader.js";
import { Entry, type Source } from "../cells/loading/cell-loader.js";
import { loadAll, resolve } from "../cells/loading/resolve.js";
import type { Stub } from "../cells/loading/stub.js";
import { type Digest, Hash } from "../encoding/hash.js";
import { MissingCellError } from "../errors.js";
import type { Storage } from "../store/context.js";
import { decodeCell } from "../store/read/decode.js";
import { type Arrival, slices } from "./peer.js";

/** How many stored children are loaded at once. Each may be a megabyte. */
const CHILDREN_PER_READ = 64;

/**
 * Checks cells on their way into a store. Their links lead to the cells that came with them, and then into the store.
 * What is stored has passed these checks, so only the new cells and their children are looked at.
 */
export class Inbox implements Source {
  readonly uncheckedMeasures = new Set<string>();
  private readonly batch = new Map<Digest, Entry>();

  constructor(private readonly storage: Storage) {}

  decode(digest: Digest, bytes: Uint8Array): Arrival {
    const audit: Audit = { checks: [], uncheckedMeasures: this.uncheckedMeasures };
    return { ...decodeCell(digest, bytes, this, this.storage.codecs, audit), digest, bytes, audit };
  }

  /**
   * Throws unless each child is stored or comes before its parent, and every invariant holds. This is `finishAudit`
   * with the reads in batches. Call it within `Storage.write`, one call at a time.
   */
  async check(cells: readonly Arrival[]): Promise<void> {
    const stored: Stub[] = [];
    const earlier = new Map<Digest, Arrival>();
    for (const arrival of cells) {
      for (const stub of arrival.stubs) {
        const child = earlier.get(stub.knownDigest);
        if (child === undefined) stored.push(stub);
        else stub.check(child.cell);
      }
      earlier.set(arrival.digest, arrival);
    }
    for (const stubs of slices(stored, CHILDREN_PER_READ)) await loadAll(stubs);
    try {
      for (const { digest, cell, stubs } of cells) this.batch.set(digest, new Entry(cell, stubs));
      for (const { audit } of cells) for (const check of audit?.checks ?? []) await resolve(check);
    } finally {
      this.batch.clear();
    }
  }

  find(digest: Digest): Entry | undefined {
    return this.batch.get(digest) ?? this.storage.source.find(digest);
  }

  isCached(digest: Digest): boolean {
    return this.batch.has(digest) || this.storage.source.isCached(digest);
  }

  async fetch(digests: readonly Digest[]): Promise<(Entry | undefined)[]> {
    const stored = (await this.storage.source.fetch(digests.filter((digest) => !this.batch.has(digest)))).values();
    return digests.map((digest) => {
      const entry = this.batch.get(digest);
      if (entry === undefined) return stored.next().value;
      entry.pins++;
      return entry;
    });
  }

  missing(digest: Digest): Error {
    return new MissingCellError(Hash.fromDigest(digest), "is not in the receiving store, and a new cell links to it");
  }
}
