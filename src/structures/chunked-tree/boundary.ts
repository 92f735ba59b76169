import { type Link, Stub } from "../../cells/loading/stub.js";
import { leadingWord } from "../../encoding/hash.js";

/*
 * The boundary rule, which is part of the format. It says where a node of the canonical tree ends, from the
 * fingerprints of the node's own items alone, in 32-bit integer arithmetic.
 */

export const MIN_ITEMS = 16;
export const MAX_ITEMS = 64;

/** The rolling hash moves four bits an item, so it depends on this many items. */
export const WINDOW = 8;

/** MurmurHash3's finaliser. */
export function mix(word: number): number {
  let mixed = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return mixed ^ (mixed >>> 16);
}

/** The fingerprint of an encoded item: 32-bit FNV-1a, mixed. */
export function fingerprint(bytes: Uint8Array, start: number, end: number): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = start; i < end; i++) hash = Math.imul(hash ^ bytes[i], 0x01000193);
  return mix(hash);
}

/** The fingerprint of a child node: the first four bytes of its hash. */
export function childFingerprint(child: Link): number {
  return leadingWord(child instanceof Stub ? child.knownDigest : child.digest);
}

/** Applies the rule to the items of one node, as they come. */
export class Boundary {
  count = 0;
  rolling = 0;

  /** Whether the next item's fingerprint matters. The first eight have left the window before the first test. */
  get needsFingerprint(): boolean {
    return this.count >= MIN_ITEMS - WINDOW;
  }

  /** Takes an item's fingerprint, and says whether the node closes after that item. If so, it starts the next node. */
  closesAfter(print: number): boolean {
    this.rolling = ((this.rolling << 4) + print) | 0;
    if (++this.count < MIN_ITEMS || (this.count < MAX_ITEMS && (mix(this.rolling) & 15) !== 0)) return false;
    this.count = 0;
    return true;
  }
}
