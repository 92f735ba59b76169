import { join } from "node:path";
import { type Backend, Hash, HashMap, MemoryBackend, SortedMap, Store, type StoreOptions, Vector } from "merkle-cells";
import { Cell, decode, encode } from "merkle-cells/cells";
import { openLevel } from "merkle-cells/level";
import { expect, onTestFinished } from "vitest";
import { encodeWithLinks } from "../../src/cells/codec/links.js";
import { linkDigest } from "../../src/cells/validate.js";
import { rootCell } from "../../src/structures/values/value-api.js";
import { asyncOnly, tempFolder } from "../support/stores.js";

/** Opens one and the same storage with a cold cache, after closing the store that it gave before. */
export type Reopen = (options?: StoreOptions) => Promise<Store>;

function reopener(open: (options?: StoreOptions) => Store | Promise<Store>): Reopen {
  let store: Store | undefined;
  onTestFinished(() => store?.close());
  return async (options) => {
    await store?.close();
    store = await open(options);
    return store;
  };
}

const over = (backend: Backend): Reopen => reopener((options) => new Store(backend, options));

export function onLevel(path = join(tempFolder(), "store")): Reopen {
  return reopener((options) => openLevel(path, options));
}

/** For `describe.each`. Call the function within a test. */
export const PLACES: [name: string, place: () => Reopen][] = [
  ["memory", () => over(new MemoryBackend())],
  ["LevelDB", () => onLevel()],
  ["an asynchronous backend", () => over(asyncOnly())],
];

export const backendOf = (store: Store): Backend => store.context.backend.raw;

/** An asynchronous backend that runs each call through `around`, which may delay it, fail it or count it. */
export function intercept(
  backend: Backend,
  around: (call: keyof Backend, proceed: () => Promise<unknown>, args: unknown[]) => Promise<unknown>,
): Backend {
  const calls = Object.entries(asyncOnly(backend)).map(([call, fn]) => [
    call,
    call === "listCells"
      ? async function* () {
          yield* (await around(call, async () => fn(), [])) as AsyncIterable<unknown>;
        }
      : (...args: unknown[]) => around(call as keyof Backend, () => fn(...args), args),
  ]);
  return Object.fromEntries(calls);
}

/** A point that code stops at until a test lets it on. */
export class Gate {
  private readonly arrival = signal();
  private readonly opening = signal();
  readonly reached = this.arrival.promise;
  readonly open = this.opening.fire;

  pass(): Promise<void> {
    this.arrival.fire();
    return this.opening.promise;
  }
}

function signal(): { promise: Promise<void>; fire: () => void } {
  let fire = (): void => {};
  const promise = new Promise<void>((resolve) => {
    fire = resolve;
  });
  return { promise, fire };
}

export async function gather<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

export async function hashesIn(backend: Backend): Promise<Hash[]> {
  return (await gather(backend.listCells())).map(({ hash }) => hash);
}

/** The links in a cell's bytes. */
export function linksIn(bytes: Uint8Array): Hash[] {
  const decoded = decode<unknown>(bytes);
  const { links } = encodeWithLinks(decoded instanceof Cell ? decoded : rootCell(decoded));
  return links.map((link) => Hash.fromDigest(linkDigest(link)));
}

/** The cell at the end of the first link of each cell, from the top of a value. */
export async function firstLeaf(backend: Backend, value: unknown): Promise<Hash> {
  for (let [hash] = linksIn(encode(value as never)); ; ) {
    const [next] = linksIn((await backend.getCells([hash]))[0] as Uint8Array);
    if (next === undefined) return hash;
    hash = next;
  }
}

/** Flips one bit of a stored cell. */
export async function damage(backend: Backend, hash: Hash): Promise<void> {
  const bytes = new Uint8Array((await backend.getCells([hash]))[0] as Uint8Array);
  bytes[bytes.length - 1] ^= 1;
  await backend.putCells([{ hash, bytes }]);
}

export async function expectSound(store: Store): Promise<void> {
  const { ok, problems } = await store.verify();
  expect(problems).toEqual([]);
  expect(ok).toBe(true);
}

export const numbers = (size: number, from = 0): Vector<number> => Vector.generate(size, (i) => from + i);

export interface Ledger {
  readonly log: Vector<number>;
  readonly balances: HashMap<string, bigint>;
  readonly byHeight: SortedMap<number, string>;
}

/** A value of several structures and levels. Those of different `from` share no cell. */
export function ledger(size: number, from = 0): Ledger {
  const keys = numbers(size, from).toArray();
  return {
    log: Vector.from(keys),
    balances: HashMap.from(keys.map((key) => [`acct-${key}`, BigInt(key)])),
    byHeight: SortedMap.from(keys.map((key) => [key, `block ${key}`])),
  };
}
