import type { Digest } from "../../encoding/hash.js";
import type { CheckedBackend } from "../checked-backend.js";
import { randomId } from "../random-id.js";
import { digestsFromText, digestsToText } from "./digest-text.js";

/*
 * Note [Leases]
 *
 * A transfer relies on cells that no head reaches yet, or any longer. It lists them in a lease, whose cells a
 * collection keeps. A collection in this process sees the lease at once, and one in another process sees the record
 * that the lease is saved to from time to time. Leases only save work: the receiver checks the links of every new
 * cell, and a transfer that finds a cell gone starts again.
 */

export const LEASE_PREFIX = ".lease/1/";

/** A lease that is not used for this long is dropped. It is longer than a server waits for one request. */
export const LEASE_MS = 300_000;

/** How much of a transfer's work a collection in another process can undo. */
const SAVE_MS = 1000;

/** Past these numbers, the oldest cells of a lease and of its record go unprotected. */
const MAX_CELLS = 1 << 18;
const MAX_SAVED_CELLS = 1 << 14;

export class Lease {
  /** With each cell, all that it links to is kept. */
  readonly roots = new Set<Digest>();
  /** A server sets this for a client, which may vanish. */
  expiry = Infinity;
  /** Set once a collection has run during the transfer, since more are then likely. */
  hasMetCollection = false;
  private hasOverflowed = false;
  private readonly name = LEASE_PREFIX + randomId();
  private saved: string | undefined;
  private savedAt = Date.now();

  /** `leases` are those that a collection in this process reads. */
  constructor(private readonly leases: Set<Lease>) {}

  add(digests: Iterable<Digest>): void {
    for (const digest of digests) this.roots.add(digest);
    if (this.roots.size > 0) this.leases.add(this);
    for (const oldest of this.roots) {
      if (this.roots.size <= MAX_CELLS) break;
      this.roots.delete(oldest);
      this.hasOverflowed = true;
    }
  }

  /** Whether every cell that was added is known to be stored still. Call it under the lock, after a collection. */
  async isIntact(backend: CheckedBackend): Promise<boolean> {
    this.hasMetCollection = true;
    return !this.hasOverflowed && !(await backend.has([...this.roots])).includes(false);
  }

  get isDue(): boolean {
    return this.hasMetCollection || Date.now() - this.savedAt >= SAVE_MS;
  }

  /** Lets collections in other processes see the lease. A failure is ignored, since it can cost only repeated work. */
  async save(backend: CheckedBackend): Promise<void> {
    // A backend with no lock is not shared with another process's collection, or settles that by itself.
    if (backend.raw.lock === undefined || this.roots.size === 0) return;
    this.savedAt = Date.now();
    const text = `${this.savedAt + LEASE_MS} ${digestsToText([...this.roots].slice(-MAX_SAVED_CELLS))}`;
    const isSaved = await backend.swapHead(this.name, this.saved, text).catch(() => false);
    // A collection deletes a record that has expired.
    this.saved = isSaved ? text : await backend.getHead(this.name).catch(() => this.saved);
  }

  /** It never rejects: a record that is left behind expires. */
  async release(backend: CheckedBackend): Promise<void> {
    const { saved } = this;
    this.saved = undefined;
    this.roots.clear();
    this.leases.delete(this);
    if (saved !== undefined) await backend.swapHead(this.name, saved, undefined).catch(() => {});
  }
}

/** The cells of a saved lease, or `undefined` if it has expired or is malformed. */
export function parseLease(text: string): Digest[] | undefined {
  const [expiry, digests = ""] = text.split(" ");
  return Date.now() < Number(expiry) ? digestsFromText(digests) : undefined;
}
