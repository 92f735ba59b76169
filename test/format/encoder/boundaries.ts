/** A node's worth of items, and whether the rule ended it. */
export interface Run<T> {
  items: T;
  closed: boolean;
}

export function mix(input: number): number {
  let x = input ^ (input >>> 16);
  x = Math.imul(x, 0x85ebca6b);
  x ^= x >>> 13;
  x = Math.imul(x, 0xc2b2ae35);
  return (x ^ (x >>> 16)) >>> 0;
}

export const fingerprint = (bytes: Uint8Array): number =>
  mix(bytes.reduce((h, byte) => Math.imul(h ^ byte, 0x01000193), 0x811c9dc5));

export function cutItems<T>(all: T[], fingerprintOf: (item: T) => number): Run<T[]>[] {
  const runs: Run<T[]>[] = [];
  let items: T[] = [];
  let rolling = 0;
  for (const item of all) {
    items.push(item);
    rolling = ((rolling << 4) + fingerprintOf(item)) >>> 0;
    if (items.length === 64 || (items.length >= 16 && (mix(rolling) & 15) === 0)) {
      runs.push({ items, closed: true });
      items = [];
      rolling = 0;
    }
  }
  return items.length > 0 ? [...runs, { items, closed: false }] : runs;
}

const GEAR = Array.from({ length: 256 }, (_, byte) => mix(byte + 1));

function firstChunk(bytes: Uint8Array): Run<Uint8Array> {
  let rolling = 0;
  for (let n = 4097; n <= bytes.length; n++) {
    rolling = ((rolling << 1) + GEAR[bytes[n - 1]]) >>> 0;
    if (rolling >>> (n <= 16_384 ? 16 : 20) === 0 || n === 65_536) return { items: bytes.subarray(0, n), closed: true };
  }
  return { items: bytes, closed: false };
}

export function cutBytes(bytes: Uint8Array): Run<Uint8Array>[] {
  const runs: Run<Uint8Array>[] = [];
  for (let at = 0; at < bytes.length; at += runs[runs.length - 1].items.length)
    runs.push(firstChunk(bytes.subarray(at)));
  return runs;
}
