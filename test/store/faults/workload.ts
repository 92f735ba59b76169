import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Store } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import { expect } from "vitest";
import { expectSound, gather, numbers } from "../support.js";

export const childScript = (name: string): string => fileURLToPath(new URL(`../children/${name}.mjs`, import.meta.url));

/** A kind of store in a folder: how to open it here, and the entry and the function by which a child process does. */
export interface StoreKind {
  readonly open: (path: string) => Promise<Store>;
  readonly entry: string;
  readonly opener: string;
}

export const LEVEL: StoreKind = { open: openLevel, entry: "merkle-cells/level", opener: "openLevel" };

export interface Workload {
  readonly kind?: StoreKind;
  /** How many strings of 2 kB the large commit of each round has. 1,100 take two batches, and 2,500 fill LevelDB's log. */
  readonly bulkSize?: number;
  readonly rounds?: number;
}

/** The arguments of `node` that run the workload on two stores in a folder. */
export function workloadArguments(folder: string, { kind = LEVEL, bulkSize = 1100, rounds }: Workload): string[] {
  return [childScript("busy"), JSON.stringify({ ...kind, folder, bulkSize, rounds })];
}

/** Both stores must open, verify, and have each commit that one of the workload's lines acknowledges. */
export async function expectAcknowledged(folder: string, lines: readonly string[], { kind = LEVEL }: Workload) {
  for (const storeName of ["origin", "replica"]) {
    const store = await kind.open(join(folder, storeName));
    try {
      await expectSound(store);
      for (const name of ["log", "bulk"]) {
        const history = await gather(store.log(name));
        const ids = new Set(history.map(({ id }) => `${id}`));
        const promised = lines
          .filter((line) => line.startsWith(`${storeName} ${name} `))
          .map((line) => line.split(" ")[2]);
        expect(promised.filter((id) => !ids.has(id))).toEqual([]);
        if (name === "log" && history.length > 0) expect(history[0].value).toEqual(numbers(history.length).hash);
      }
    } finally {
      await store.close();
    }
  }
}
