export type Awaitable<T> = T | Promise<T>;

export interface Settings {
  /** One round to warm up and one to measure: shows that a case runs, not how fast. */
  quick: boolean;
  /** Where to write a CPU profile of the measured rounds. */
  profile?: string;
}

/** Measures one library on one workload. Each sample is one round's cost per operation, so less is better. */
export type Case = (settings: Settings) => Promise<number[]>;

/** A library's cases, named `family/case`. The cases of a family share a process, and so may share their setup. */
export type Cases = Record<string, Case>;

export type Outcome = { samples: number[] } | { failed: string } | { skipped: string };

/** Puts cases in a family. */
export const family = (name: string, cases: Cases): Cases =>
  Object.fromEntries(Object.entries(cases).map(([key, value]) => [`${name}/${key}`, value]));
