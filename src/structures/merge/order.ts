import { longestIncreasing } from "../base/arrays.js";

/*
 * Note [Merging an order]
 *
 * The items have unique ids. On each side, the longest run of base items that is still in the base's order has stayed,
 * and every other item was placed by that side, in the gap of the base after the last item that stayed. The result is
 * the base with what each side placed in each gap. A gap needs a decision if both sides placed different items in it,
 * or if one placed an item there that the other placed elsewhere. No item comes out twice, and a base item that is
 * placed nowhere keeps its position.
 *
 * The lists come in regions, between which all versions are equal. An item can move from one region to another.
 */

/** The ids of one version, by region. */
export type Regions = readonly (readonly string[])[];

export interface Gap {
  readonly region: number;
  /** How many of the region's base items come before it. */
  readonly index: number;
  readonly ours: readonly string[];
  readonly theirs: readonly string[];
  /** Whether both sides placed an item. */
  isShared(id: string): boolean;
}

export interface OrderRules {
  /** Whether an item is to be in the result. */
  isKept(id: string): boolean;
  /** The items to put in a gap. */
  decide(gap: Gap): readonly string[];
  /** A second candidate for the base. The items that it has in other places count as placed by both sides. */
  readonly disputed?: Regions;
}

/** See Note [Merging an order]. O(n log n). */
export function mergeOrder(base: Regions, sides: readonly Regions[], rules: OrderRules): string[][] {
  const unsettled = new Set(rules.disputed ? placedBy(base, rules.disputed, new Set()).flat(2) : []);
  const placements = sides.map((side) => placedBy(base, side, unsettled));
  const [ourItems, theirItems] = placements.map((gaps) => new Set(gaps.flat(2)));
  const isShared = (id: string): boolean => ourItems.has(id) && theirItems.has(id);
  const placed = new Set<string>();
  const asked = new Set<string>();

  const fill = (region: number, index: number): string[] => {
    const [ours, theirs] = placements.map((gaps) =>
      gaps[region][index].filter((id) => rules.isKept(id) && !placed.has(id)),
    );
    let ids: readonly string[] = ours.length > 0 ? ours : theirs;
    const isEqual = ours.length === theirs.length && ours.every((id, i) => id === theirs[i]);
    if (!isEqual && ((ours.length > 0 && theirs.length > 0) || ids.some((id) => isShared(id) && !asked.has(id)))) {
      ids = rules.decide({ region, index, ours, theirs, isShared });
      for (const id of [...ours, ...theirs]) asked.add(id);
    }
    return ids.filter((id) => !placed.has(id) && placed.add(id));
  };
  const filled = placements[0].map((gaps, region) => gaps.map((_, index) => fill(region, index)));
  return filled.map((gaps, region) =>
    gaps.flatMap((ids, index) => {
      const id = base[region][index];
      return id !== undefined && rules.isKept(id) && !placed.has(id) ? [...ids, id] : ids;
    }),
  );
}

/** By region and gap, the items that a side placed there. */
function placedBy(base: Regions, side: Regions, unsettled: ReadonlySet<string>): string[][][] {
  return base.map((ids, region) => {
    const positions = new Map(ids.map((id, index) => [id, index]));
    const candidates = side[region].filter((id) => positions.has(id) && !unsettled.has(id));
    const stayed = longestIncreasing(candidates.map((id) => positions.get(id) as number));
    const gaps = Array.from({ length: ids.length + 1 }, (): string[] => []);
    let gap = 0;
    for (const id of side[region]) {
      const position = positions.get(id) ?? -1;
      if (stayed.has(position)) gap = position + 1;
      else gaps[gap].push(id);
    }
    return gaps;
  });
}
