import type { Digest } from "../../encoding/hash.js";
import { StoreError } from "../../errors.js";
import type { CheckedBackend } from "../checked-backend.js";

/** What can still be read of a damaged store. */
export interface SalvageSource {
  /** Only its `read` is used. The bytes may be damaged. */
  readonly backend: CheckedBackend;
  /** The cells that it seems to hold. */
  readonly cells: AsyncIterable<Digest> | Iterable<Digest>;
  /** Heads, tags and records, as they were last acknowledged. */
  readonly records: ReadonlyMap<string, string>;
  /** Whether a later or another head may have been lost without a trace. */
  readonly headsInDoubt: boolean;
  /** Values that heads once had, to go back to if nothing can be read from the last. */
  readonly earlier: readonly (readonly [name: string, value: string | undefined])[];
  /** What is wrong with it. Listing the cells may add to this. */
  readonly damage: string[];
  /** Whether `gc` is known to have deleted a cell, which is then no loss. */
  wasCollected(digest: Digest): boolean;
}

/** The source for a store that opens, and so can answer for its heads. */
export async function readOpenStore(backend: CheckedBackend, signal?: AbortSignal): Promise<SalvageSource> {
  const damage = await backend.findDamage(signal);
  async function* cells(): AsyncGenerator<Digest, void, undefined> {
    try {
      for await (const { hash } of backend.list()) yield hash.digest;
    } catch (error) {
      // The cells that a head reaches are still found by their links.
      if (!(error instanceof StoreError) || error.cause === undefined) throw error;
      damage.push(error.message);
    }
  }
  const records = new Map(await backend.listHeads());
  return { backend, cells: cells(), records, headsInDoubt: false, earlier: [], damage, wasCollected: () => false };
}
