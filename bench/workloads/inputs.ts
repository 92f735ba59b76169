import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const MAP_SIZE = 100_000;
export const SEQUENCE_SIZE = 1_000_000;
export const RECORD_COUNT = 100_000;
/** A block is this many updates at random places, then the root hash. */
export const BLOCK_SIZE = 100;

/** About 150 bytes of CBOR. */
export interface Transaction {
  id: number;
  from: string;
  to: string;
  amount: number;
  fee: number;
  nonce: number;
  time: number;
  memo: string;
}

export type Element = number | Transaction;

/** Makes the element that stands for `n`; `numberOf` reads `n` back. */
export type MakeElement<T extends Element> = (n: number) => T;

/** Joined, because `+` would give a rope, and whoever read it first would pay to flatten it. */
export const accountKey = (n: number): string => ["acct-", String(n).padStart(8, "0")].join("");

export const integer: MakeElement<number> = (n) => n;

export const transaction: MakeElement<Transaction> = (n) => ({
  id: n,
  from: accountKey(n % 9973),
  to: accountKey(n % 7919),
  amount: 1000 + ((n * 31) % 1_000_000),
  fee: n % 100,
  nonce: n % 5000,
  time: 1_700_000_000 + n,
  memo: ["Payment of invoice ", String(n).padStart(10, "0"), ", due in thirty days, thanks"].join(""),
});

/** A missing element reads as NaN, which spoils any sum. */
export const numberOf = (element: Element | undefined): number =>
  typeof element === "number" ? element : (element?.id ?? Number.NaN);

export const generate = <T>(size: number, make: (index: number) => T): T[] =>
  Array.from({ length: size }, (_, index) => make(index));

export const sum = (numbers: number[]): number => numbers.reduce((total, n) => total + n, 0);

/** Integers below a bound, from a fixed seed (xorshift), so that every library is given the same work. */
export function randomIntegers(): (bound: number) => number {
  let state = 0x2545f491;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return ((state >>> 0) % bound) | 0;
  };
}

export function randomIndices(count: number, bound: number): number[] {
  const random = randomIntegers();
  return generate(count, () => random(bound));
}

/** A new directory. The runner gives each process a temporary directory of its own, and removes it. */
export const scratchDirectory = (): string => mkdtempSync(join(tmpdir(), "scratch-"));
