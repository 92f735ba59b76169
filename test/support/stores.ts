import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Backend, MemoryBackend, Store, type StoreOptions } from "merkle-cells";
import { onTestFinished } from "vitest";

/** The same storage with only the required calls, so nothing can be read without waiting. */
export function asyncOnly(backend: Backend = new MemoryBackend()): Backend {
  return {
    getCells: (hashes) => backend.getCells(hashes),
    putCells: (cells) => backend.putCells(cells),
    deleteCells: (hashes) => backend.deleteCells(hashes),
    listCells: () => backend.listCells(),
    getHead: (name) => backend.getHead(name),
    swapHead: (name, expected, next) => backend.swapHead(name, expected, next),
    listHeads: () => backend.listHeads(),
  };
}

/** Stores a value, and loads it through a new store that has read nothing but its root. */
export async function cold<T>(value: T, backend: Backend = new MemoryBackend(), options?: StoreOptions) {
  const hash = await new Store(backend, options).put(value as never);
  const store = new Store(backend, options);
  return { store, value: await store.get<T>(hash) };
}

/** A new folder that is removed when the test ends. */
export function tempFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "merkle-cells-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A backend in memory whose cells are read as those of a LevelDB folder are, with the fewest checks. */
export const trusted = (): Backend => Object.assign(new MemoryBackend(), { holdsCheckedCells: true });
