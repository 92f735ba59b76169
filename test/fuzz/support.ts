import fc from "fast-check";
import { MerkleError } from "merkle-cells";
import { test } from "vitest";

/** `npm run fuzz` runs this many times the cases, from a new seed unless SEED is set. A failure prints its seed. */
const IS_LONG = process.env.MODE === "fuzz";
const LONG_FACTOR = 40;

/** A test that `check` holds for `runs` inputs, or for many more in a long run. */
export function fuzz<T>(name: string, runs: number, input: fc.Arbitrary<T>, check: (input: T) => unknown): void {
  const property = fc.asyncProperty(input, async (one) => void (await check(one)));
  const seed = IS_LONG ? { seed: Number(process.env.SEED ?? Date.now() % 2 ** 31) } : {};
  const numRuns = IS_LONG ? runs * LONG_FACTOR : runs;
  test(name, { timeout: IS_LONG ? 3_600_000 : 180_000 }, () => fc.assert(property, { numRuns, ...seed }));
}

export const REFUSED = Symbol("refused");

/** The result, or REFUSED for one of our errors. Any other error is a fault. */
export async function attempt<T>(
  parse: () => T | Promise<T>,
  refusal: abstract new (...args: never[]) => Error = MerkleError,
): Promise<T | typeof REFUSED> {
  try {
    return await parse();
  } catch (error) {
    if (error instanceof refusal) return REFUSED;
    throw error;
  }
}

/** Choices, each to be taken modulo the number of alternatives. */
export const choice = fc.noBias(fc.nat(2 ** 30));

export const pick = <T>(items: readonly T[], chosen: number): T => items[chosen % items.length];

export const sameBytes = (a: Uint8Array, b: Uint8Array): boolean => Buffer.compare(a, b) === 0;
