import type { Digest } from "./hash.js";

/**
 * Finds the delta bases of a cell's children, given the links of the cell and those of its own base. The result has
 * each link that the cell gained, in order, with the link that the base dropped at that place, if there is one. Where
 * one child became several, they all get it. O(links).
 */
export function pairLinks(links: readonly Digest[], baseLinks: readonly Digest[]): Map<Digest, Digest | undefined> {
  const kept = new Set(links);
  const places = new Map(baseLinks.map((link, i) => [link, i]));
  const gained = new Map<Digest, Digest | undefined>();
  let next = 0;
  let dropped: Digest | undefined;
  for (const link of links) {
    const place = baseLinks[next] === link ? next : places.get(link);
    if (place !== undefined) {
      next = place + 1;
      dropped = undefined;
      continue;
    }
    if (next < baseLinks.length && !kept.has(baseLinks[next])) dropped = baseLinks[next++];
    if (!gained.has(link)) gained.set(link, dropped);
  }
  return gained;
}
