import type { Digest } from "../../encoding/hash.js";
import type { StoredCell } from "../backend.js";
import type { CheckedBackend } from "../checked-backend.js";

/** A cell that is waiting to be written. */
export interface QueuedCell extends StoredCell {
  /** A cell that links to it, once one has been built. */
  parent?: Digest;
  readonly links?: readonly Digest[];
}

/** Asking about a smaller cell costs no more than asking about its parent. */
const LARGE_BYTES = 4096;

/**
 * The cells that a backend lacks, in order. A stored cell has all that it links to, so a large cell is asked about only
 * if its parent is absent. LevelDB can answer only by reading the cell, which was 41% of a repeated snapshot.
 */
export async function absentCells(backend: CheckedBackend, cells: readonly QueuedCell[]): Promise<StoredCell[]> {
  const isStored = new Map<Digest, boolean>();
  const ask = async (wanted: readonly Digest[]): Promise<void> => {
    const digests = [...new Set(wanted)].filter((digest) => !isStored.has(digest));
    if (digests.length === 0) return;
    for (const [i, isPresent] of (await backend.has(digests)).entries()) isStored.set(digests[i], isPresent);
  };
  const witnessOf = ({ hash, bytes, parent }: QueuedCell): Digest =>
    parent !== undefined && bytes.length >= LARGE_BYTES ? parent : hash.digest;
  await ask(cells.map(witnessOf));
  const doubtful = cells.filter((cell) => !isStored.get(witnessOf(cell)));
  await ask(doubtful.map(({ hash }) => hash.digest));
  return doubtful.filter(({ hash }) => !isStored.get(hash.digest)).map(({ hash, bytes }) => ({ hash, bytes }));
}
