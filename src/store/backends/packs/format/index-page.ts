import { toLatin1, writeLatin1 } from "../../../../encoding/bytes.js";
import { DIGEST_BYTES, type Digest, leadingWord } from "../../../../encoding/hash.js";

/*
 * A pack's index maps each digest to the cell's number in the pack. It is cut into pages by the leading bits of the
 * digest, so that a lookup reads one page of about 2 kB. The entries of a page are sorted.
 */

export const ENTRY_BYTES = DIGEST_BYTES + 3;

const MAX_MEAN_ENTRIES = 64;

export function pageBitsFor(cells: number): number {
  return Math.max(0, Math.ceil(Math.log2(cells / MAX_MEAN_ENTRIES)));
}

export function pageOf(digest: Digest, bits: number): number {
  return bits === 0 ? 0 : leadingWord(digest) >>> (32 - bits);
}

/** The pages of an index, some of which may be empty. */
export function encodePages(numbers: ReadonlyMap<Digest, number>, bits: number): Uint8Array[] {
  const groups = Array.from({ length: 2 ** bits }, (): Digest[] => []);
  for (const digest of numbers.keys()) groups[pageOf(digest, bits)].push(digest);
  return groups.map((digests) => {
    const page = new Uint8Array(digests.length * ENTRY_BYTES);
    for (const [i, digest] of digests.sort().entries()) {
      const [number, at] = [numbers.get(digest) as number, i * ENTRY_BYTES + DIGEST_BYTES];
      writeLatin1(digest, page, i * ENTRY_BYTES);
      page[at] = number >>> 16;
      page[at + 1] = number >>> 8;
      page[at + 2] = number;
    }
    return page;
  });
}

export function digestAt(page: Uint8Array, entry: number): Digest {
  return toLatin1(page, entry * ENTRY_BYTES, DIGEST_BYTES);
}

export function numberAt(page: Uint8Array, entry: number): number {
  const at = entry * ENTRY_BYTES + DIGEST_BYTES;
  return (page[at] << 16) | (page[at + 1] << 8) | page[at + 2];
}

/** The cell's number, or -1. */
export function searchPage(page: Uint8Array, digest: Digest): number {
  for (let low = 0, high = page.length / ENTRY_BYTES; low < high; ) {
    const middle = (low + high) >>> 1;
    let order = 0;
    for (let i = 0; order === 0 && i < DIGEST_BYTES; i++) order = page[middle * ENTRY_BYTES + i] - digest.charCodeAt(i);
    if (order === 0) return numberAt(page, middle);
    if (order < 0) low = middle + 1;
    else high = middle;
  }
  return -1;
}

/** Whether the entries are in order, all belong in this page, and name cells that the pack has. */
export function isValidPage(page: Uint8Array, index: number, bits: number, cells: number): boolean {
  const count = page.length / ENTRY_BYTES;
  for (let entry = 0; entry < count; entry++) {
    let order = entry === 0 ? 1 : 0;
    for (let at = entry * ENTRY_BYTES, end = at + DIGEST_BYTES; order === 0 && at < end; at++) {
      order = page[at] - page[at - ENTRY_BYTES];
    }
    if (order <= 0 || numberAt(page, entry) >= cells) return false;
  }
  return [0, count - 1].every((entry) => pageOf(digestAt(page, entry), bits) === index);
}
