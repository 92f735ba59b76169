import { type Digest, Hash } from "../../encoding/hash.js";
import type { Backend, ListedCell, StoredCell } from "../backend.js";
import type { StoreOptions } from "../context.js";
import { Store } from "../store.js";

/** Keeps encoded cells in memory. Closing a store over it loses nothing, so another can open it again. */
export class MemoryBackend implements Backend {
  private readonly cells = new Map<Digest, Uint8Array>();
  private readonly heads = new Map<string, string>();

  async getCells(hashes: readonly Hash[]): Promise<(Uint8Array | undefined)[]> {
    return hashes.map((hash) => this.cells.get(hash.digest));
  }

  getCellSync(hash: Hash): Uint8Array | undefined {
    return this.cells.get(hash.digest);
  }

  async hasCells(hashes: readonly Hash[]): Promise<boolean[]> {
    return hashes.map((hash) => this.cells.has(hash.digest));
  }

  async putCells(cells: readonly StoredCell[]): Promise<void> {
    for (const { hash, bytes } of cells) this.cells.set(hash.digest, bytes);
  }

  async deleteCells(hashes: readonly Hash[]): Promise<void> {
    for (const hash of hashes) this.cells.delete(hash.digest);
  }

  async *listCells(): AsyncIterable<ListedCell> {
    for (const [digest, bytes] of this.cells) yield { hash: Hash.fromDigest(digest), size: bytes.length };
  }

  async getHead(name: string): Promise<string | undefined> {
    return this.heads.get(name);
  }

  async swapHead(name: string, expected: string | undefined, next: string | undefined): Promise<boolean> {
    if (this.heads.get(name) !== expected) return false;
    if (next === undefined) this.heads.delete(name);
    else this.heads.set(name, next);
    return true;
  }

  async listHeads(): Promise<[string, string][]> {
    return [...this.heads];
  }
}

/** An empty store in memory. O(1). */
export function openMemory(options?: StoreOptions): Store {
  return new Store(new MemoryBackend(), options);
}
