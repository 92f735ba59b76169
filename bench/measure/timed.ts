import type { Awaitable, Case, Settings } from "./case.js";
import { profiled } from "./profile.js";

/** One round of work, repeated. Only `run` is timed. */
export interface Trial<Result> {
  /** How many operations a round does. */
  operations: number;
  before?(): Awaitable<void>;
  run(): Awaitable<Result>;
  /** Throws unless the round's result is right, so that no work can be left out. */
  check(result: Result): Awaitable<void>;
  /** Runs once, after the last round. */
  finish?(): Awaitable<void>;
}

const WARM_UP_MS = 400;
/** A round this long has warmed itself up. It is the only sample, or the slowest peers would take most of a run. */
const LONG_ROUND_MS = 5000;

/** Many rounds where they are cheap, and three at least. */
const isEnough = (rounds: number, ms: number): boolean =>
  rounds >= 25 || (rounds >= 7 && ms >= 800) || (rounds >= 3 && ms >= 2000);

async function round<Result>(trial: Trial<Result>): Promise<number> {
  await trial.before?.();
  const start = performance.now();
  const result = await trial.run();
  const ms = performance.now() - start;
  await trial.check(result);
  return ms;
}

async function rounds<Result>(trial: Trial<Result>, { quick, profile }: Settings): Promise<number[]> {
  const warmUpStart = performance.now();
  const first = await round(trial);
  if (first >= LONG_ROUND_MS && !profile) return [first];
  while (!quick && performance.now() - warmUpStart < WARM_UP_MS) await round(trial);

  return profiled(profile, async () => {
    const times: number[] = [];
    const start = performance.now();
    do times.push(await round(trial));
    while (!quick && !isEnough(times.length, performance.now() - start));
    return times;
  });
}

/** A case whose samples are nanoseconds per operation. */
export const timed =
  <Result>(setUp: () => Awaitable<Trial<Result>>): Case =>
  async (settings) => {
    const trial = await setUp();
    globalThis.gc?.();
    const times = await rounds(trial, settings);
    await trial.finish?.();
    return times.map((ms) => (ms * 1e6) / trial.operations);
  };
