import { type Backend, Hash, HashMap, MemoryBackend, Store, type StoreOptions } from "merkle-cells";
import { expect } from "vitest";
import { sha256 } from "#sha256";
import { CommitCell } from "../../src/store/heads/commit.js";
import { decodeForLinks } from "../../src/sync/peer.js";
import { asyncOnly } from "../support/stores.js";

export type Accounts = HashMap<string, number>;

export const account = (i: number): string => `acct-${String(i).padStart(8, "0")}`;

export function accounts(count: number): Accounts {
  return HashMap.from(Array.from({ length: count }, (_, i): [string, number] => [account(i), i]));
}

export const hashOfBytes = (bytes: Uint8Array): Hash => Hash.fromDigest(sha256(bytes));

/** A store in memory, with its backend at hand. */
export function memory(options?: StoreOptions): { store: Store; backend: MemoryBackend } {
  const backend = new MemoryBackend();
  return { store: new Store(backend, options), backend };
}

/** A store over `backend` with some calls replaced. */
export function wrapped(backend: Backend, calls: Partial<Backend>): Store {
  return new Store({ ...asyncOnly(backend), ...calls });
}

/** Every link of every stored cell resolves. */
export async function expectClosed(backend: Backend): Promise<void> {
  const absent: string[] = [];
  for await (const { hash } of backend.listCells()) {
    const [bytes] = await backend.getCells([hash]);
    const links = decodeForLinks(hash.digest, bytes as Uint8Array).stubs.map((stub) =>
      Hash.fromDigest(stub.knownDigest),
    );
    for (const [i, found] of (await backend.getCells(links)).entries()) if (!found) absent.push(String(links[i]));
  }
  expect(absent).toEqual([]);
}

/** A failed transfer has moved no head, and has left no cell without its children. */
export async function expectUnharmed(backend: Backend): Promise<void> {
  expect((await new Store(backend).heads()).size).toBe(0);
  await expectClosed(backend);
}

/** Writes bytes as a cell, unchecked. */
export async function plant(backend: Backend, bytes: Uint8Array): Promise<Hash> {
  const hash = hashOfBytes(bytes);
  await backend.putCells([{ hash, bytes }]);
  return hash;
}

/** Makes a head whose commit names `value`, unchecked. */
export async function plantHead(backend: Backend, value: Hash, generation = 1): Promise<Hash> {
  const id = await plant(backend, new CommitCell(generation, 0, "", value.digest, []).encode());
  await backend.swapHead("main", undefined, String(id));
  return id;
}

/** Plants a map whose top cell is well formed, but claims one entry more than its root holds. */
export async function plantMiscounted(backend: Backend): Promise<Hash> {
  const map = accounts(2000);
  await new Store(backend).put(map);
  const bytes = map.encode();
  expect([...bytes.subarray(2, 5)]).toEqual([0x19, 0x07, 0xd0]);
  bytes[4]++;
  return plant(backend, bytes);
}

/** Whether the value of each commit of a head is there, newest first. */
export async function valuesKept(store: Store, name = "main"): Promise<boolean[]> {
  const kept: boolean[] = [];
  for await (const commit of store.log(name)) kept.push(await store.has(commit.value));
  return kept;
}
