import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { HashMap, type Store } from "merkle-cells";
import { openPacks } from "merkle-cells/packs";
import { expect, onTestFinished } from "vitest";
import type { StoreKind } from "../../faults/workload.js";

export const PACKS: StoreKind = { open: openPacks, entry: "merkle-cells/packs", opener: "openPacks" };

export const FIXTURE = join(import.meta.dirname, "../../../fixtures/packs-1");

export type Account = { balance: bigint; nonce: number };
export type Accounts = HashMap<string, Account>;

export const accountKey = (n: number) => `acct-${String(n).padStart(8, "0")}`;

export function accounts(count: number, nonce = 0): Accounts {
  return HashMap.from(
    Array.from({ length: count }, (_, n) => [accountKey(n), { balance: BigInt(n * 1000), nonce }] as const),
  );
}

/** Closes the store when the test ends. */
export async function closing(opening: Promise<Store>): Promise<Store> {
  const store = await opening;
  onTestFinished(() => store.close());
  return store;
}

export async function expectVerified(store: Store): Promise<void> {
  expect((await store.verify()).problems).toEqual([]);
}

export function filesOf(folder: string, suffix = ".pack"): string[] {
  const names = readdirSync(join(folder, "packs")).filter((name) => name.endsWith(suffix));
  return names.map((name) => join(folder, "packs", name));
}

export function manifestOf(folder: string) {
  return JSON.parse(readFileSync(join(folder, "PACK-MANIFEST"), "utf8").split("\n")[1]);
}
