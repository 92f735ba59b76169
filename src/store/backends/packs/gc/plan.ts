import type { Census, CountedPack } from "./census.js";

/** A pack is rewritten if that frees about this share of it. */
const WORTHWHILE = 0.1;

/** What a cell takes in a pack, as a share of its length, where a better figure is not known. */
const TYPICAL_RATIO = 0.4;

/** Such packs cost little to rewrite, and are joined by any collection. */
const TINY_BYTES = 1 << 20;

/** The index in `census.packs` of each cell's pack. */
export function homesOf({ cells, packs }: Census): Int32Array {
  const homes = new Int32Array(cells.size);
  for (const [home, { numbers }] of packs.entries())
    for (const number of numbers) if (number >= 0) homes[number] = home;
  return homes;
}

/**
 * Whether to rewrite each pack. That pays for its garbage, and for its cells that could join another of their versions.
 * A delta's base is in its own pack, so a pair counts only if the packs of both are rewritten.
 */
export function chooseRewrites(census: Census, homes: Int32Array, isLive: Uint8Array, bases: Int32Array): boolean[] {
  const { packs } = census;
  const judge = (isCandidate: readonly boolean[]): boolean[] => {
    const isPaired = new Uint8Array(bases.length);
    for (const [number, base] of bases.entries()) {
      if (base < 0 || !isCandidate[homes[number]] || !isCandidate[homes[base]]) continue;
      const isDone = homes[number] === homes[base] && packs[homes[base]].pack.entry.collected;
      if (!isDone) isPaired[number] = isPaired[base] = 1;
    }
    return packs.map((counted, i) => isCandidate[i] && pays(counted, isLive, isPaired));
  };
  const isTiny = packs.map(({ pack }) => pack.entry.size < TINY_BYTES);
  const hopeful = judge(packs.map(() => true));
  const chosen = judge(hopeful.map((is, i) => is || isTiny[i]));
  const joinsTiny = chosen.includes(true) || isTiny.filter(Boolean).length > 1;
  return chosen.map((is, i) => is || (joinsTiny && isTiny[i]));
}

function pays({ pack, numbers, sizes, isDamaged }: CountedPack, isLive: Uint8Array, isPaired: Uint8Array): boolean {
  let [all, garbage, paired] = [0, 0, 0];
  for (const [i, number] of numbers.entries()) {
    all += sizes[i];
    if (number < 0 || !isLive[number]) garbage += sizes[i];
    else if (isPaired[number]) paired += sizes[i];
  }
  const { size, collected } = pack.entry;
  if (isDamaged || (size < TINY_BYTES && garbage > 0)) return true;
  // Most of the length of a collected pack's cells can be in deltas, which take almost nothing.
  const pairedShare = collected ? (paired * TYPICAL_RATIO) / size : paired / all;
  return garbage / all + pairedShare >= WORTHWHILE;
}
