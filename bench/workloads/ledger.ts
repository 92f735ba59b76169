import assert from "node:assert/strict";
import { hash } from "node:crypto";
import { type Awaitable, type Case, type Cases, family } from "../measure/case.js";
import { profiled } from "../measure/profile.js";
import { accountKey, generate, randomIntegers, scratchDirectory } from "./inputs.js";

export interface Account {
  balance: bigint;
  nonce: number;
}

export const account = (n: number): Account => ({ balance: BigInt(1_000_000 + n), nonce: 0 });

export const credited = <A extends Account>(old: A): A => ({ ...old, balance: old.balance + 5n, nonce: old.nonce + 1 });

export const addressKey = (n: number): Uint8Array => new Uint8Array(hash("sha256", accountKey(n), "buffer"));

/** Accounts on disk, numbered from 0. */
export interface LedgerLibrary<Key> {
  key(n: number): Key;
  /** Stores `account(n)` for each `n` below `size`, and closes the store. */
  build(directory: string, size: number): Promise<void>;
  open(directory: string): Awaitable<Ledger<Key>>;
}

export interface Ledger<Key> {
  /** The sum of the accounts' balances. */
  sum(keys: Key[]): Awaitable<bigint>;
  /** Replaces each account by `credited` of it, and commits durably. */
  credit(keys: Key[]): Promise<unknown>;
  close(): Awaitable<void>;
}

export interface LedgerShape {
  size: number;
  /** Draws accounts with a chance of about 1/rank, so that a thousand of a million get half of the work. */
  isSkewed?: boolean;
  /** How many blocks are timed. Slow peers get fewer. */
  blocks?: number;
}

const GETS = 50_000;
const UPDATES_PER_BLOCK = 1000;

/**
 * The cases `build`, `get` and `update`. Each is measured once, whole, so that compactions and garbage collection count.
 * A case first runs the ones before it: the store is reopened after the build, and the gets fill the cache.
 */
export function ledgerCases<Key>(name: string, library: LedgerLibrary<Key>, shape: LedgerShape): Cases {
  const { size, isSkewed, blocks = 60 } = shape;
  const random = randomIntegers();
  const draw = isSkewed ? (): number => Math.floor((size + 1) ** (random(1e9) / 1e9)) - 1 : (): number => random(size);
  const total = (places: number[]): bigint => places.reduce((sum, n) => sum + account(n).balance, 0n);
  let directory: string;
  let ledger: Ledger<Key>;

  const build = once((profile) => {
    directory = scratchDirectory();
    return perOperation(size, profile, () => library.build(directory, size));
  });

  const get = once(async (profile) => {
    await build({ quick: false });
    ledger = await library.open(directory);
    const places = generate(GETS, draw);
    const [keys, expected] = [places.map(library.key), total(places)];
    return perOperation(GETS, profile, async () => assert.equal(await ledger.sum(keys), expected));
  });

  const update: Case = async ({ quick, profile }) => {
    await get({ quick });
    const places = generate(quick ? 2 : blocks, () => generate(UPDATES_PER_BLOCK, draw));
    const keys = places.map((block) => block.map(library.key));
    const samples = await perOperation(places.length * UPDATES_PER_BLOCK, profile, async () => {
      for (const block of keys) await ledger.credit(block);
    });
    await ledger.close();
    const reopened = await library.open(directory);
    const touched = [...new Set(places.flat())];
    const credits = BigInt(5 * places.length * UPDATES_PER_BLOCK);
    assert.equal(await reopened.sum(touched.map(library.key)), total(touched) + credits);
    await reopened.close();
    return samples;
  };

  return family(name, { build, get, update });
}

function once(measure: (profile: string | undefined) => Promise<number[]>): Case {
  let samples: Promise<number[]> | undefined;
  return ({ profile }) => {
    samples ??= measure(profile);
    return samples;
  };
}

function perOperation(operations: number, profile: string | undefined, run: () => Promise<void>): Promise<number[]> {
  globalThis.gc?.();
  return profiled(profile, async () => {
    const start = performance.now();
    await run();
    return [((performance.now() - start) * 1e6) / operations];
  });
}
