import { type Library, released } from "../libraries.js";

/** One case of one library. */
export interface Job {
  library: Library;
  name: string;
}

/** What a sample is: nanoseconds per operation, nanoseconds per byte, bytes of heap per element, or bytes on disk. */
export type Unit = "time" | "throughput" | "bytes" | "size";

/** A bound on the ratio. `atMost` is for growth. */
export type Target = { atLeast: number } | { atMost: number };

/** Ours is held against the best of `against`. */
export interface Comparison {
  against: Job[];
  /** Whether ours is compared with itself at a smaller size. The ratio is then our cost over the other's. */
  isGrowth?: boolean;
  target?: Target;
}

export interface Row {
  /** What a filter matches. */
  id: string;
  title: string;
  ours: Job;
  comparisons: Comparison[];
  unit?: Unit;
  needsData?: boolean;
  /** Whether the README repeats it. */
  isHeadline?: boolean;
}

export const jobsOf = (row: Row): Job[] => [row.ours, ...row.comparisons.flatMap(({ against }) => against)];

export const keyOf = ({ library, name }: Job): string => `${library.module} ${name}`;

export const isOurs = ({ library }: Job): boolean => library.module.startsWith("ours/");

/** The rows whose id contains any of the filters. */
export function selectRows(rows: Row[], filters: string[]): Row[] {
  const matches = (row: Row, filter: string): boolean => row.id.includes(filter.toLowerCase());
  const unknown = filters.find((filter) => !rows.some((row) => matches(row, filter)));
  if (unknown !== undefined) throw new Error(`No workload matches "${unknown}"; --list shows them all`);
  return rows.filter((row) => filters.length === 0 || filters.some((filter) => matches(row, filter)));
}

/** The row against release 1.0.0 alone, which it may not be over 10% slower than. */
export const againstRelease = (row: Row): Row => ({
  ...row,
  comparisons: [{ against: [{ ...row.ours, library: released(row.ours.library) }], target: { atLeast: 1 / 1.1 } }],
});

/** The row without its peers. Floors and growth need none. */
export const withoutPeers = (row: Row): Row => ({
  ...row,
  comparisons: row.comparisons.filter(({ against }) => against.every(isOurs)),
});
