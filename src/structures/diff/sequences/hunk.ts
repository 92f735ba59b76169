/** A range of the first sequence, and the range of the second that replaces it. Ends are exclusive. */
export interface Hunk {
  readonly aStart: number;
  readonly aEnd: number;
  readonly bStart: number;
  readonly bEnd: number;
}

/** A position in the first sequence, and one in the second. */
export type Point = readonly [a: number, b: number];

export function hunkBetween([aStart, bStart]: Point, [aEnd, bEnd]: Point): Hunk {
  return { aStart, aEnd, bStart, bEnd };
}

export const startOf = (hunk: Hunk): Point => [hunk.aStart, hunk.bStart];
export const endOf = (hunk: Hunk): Point => [hunk.aEnd, hunk.bEnd];

export const removedBy = (hunk: Hunk): number => hunk.aEnd - hunk.aStart;
export const addedBy = (hunk: Hunk): number => hunk.bEnd - hunk.bStart;
export const growthOf = (hunk: Hunk): number => addedBy(hunk) - removedBy(hunk);

/** How many elements some hunks change, add or remove. */
export const changedBy = (hunks: readonly Hunk[]): number =>
  hunks.reduce((sum, hunk) => sum + Math.max(addedBy(hunk), removedBy(hunk)), 0);

/** The length of its shorter side. */
export const pairedIn = (hunk: Hunk): number => Math.min(removedBy(hunk), addedBy(hunk));
