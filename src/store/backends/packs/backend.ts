import { DigestSet } from "../../../encoding/digest-set.js";
import { Hash } from "../../../encoding/hash.js";
import { DamagedStoreError, StoreError } from "../../../errors.js";
import type { Backend, Collected, CollectOptions, ListedCell, StoredCell } from "../../backend.js";
import { isRecordName } from "../../heads/names.js";
import type { Catalog } from "./catalog.js";
import { LOCATOR_PAGE_BYTES } from "./format/locator-page.js";
import { encodeManifest } from "./format/manifest.js";
import { collect, deleteCells } from "./gc/collect.js";
import { readContents } from "./read/contents.js";
import { Staging } from "./write/staging.js";

const digestsOf = (hashes: readonly Hash[]): string[] => hashes.map((hash) => hash.digest);

/** A backend of immutable packs and one manifest. docs/pack-format.md is the specification. */
export class PackBackend implements Backend {
  readonly getCellSync?: (hash: Hash) => Uint8Array | undefined;
  readonly watch?: (name: string, notify: () => void) => Promise<() => void>;
  private readonly staging: Staging;
  private readonly watches = new Set<() => void>();

  /** `catalog` is open. */
  constructor(private readonly catalog: Catalog) {
    const { objects } = catalog;
    this.staging = new Staging(catalog);
    if (objects.readSync) this.getCellSync = (hash) => this.readSync(hash);
    if (objects.watch) this.watch = async (_, notify) => this.startWatch(notify);
  }

  private startWatch(notify: () => void): () => void {
    const stop = this.catalog.objects.watch?.(notify) as () => void;
    this.watches.add(stop);
    return () => void (this.watches.delete(stop) && stop());
  }

  /** Another process may have written a cell that the manifest at hand lacks. */
  private readSync({ digest }: Hash): Uint8Array | undefined {
    const { finder } = this.staging;
    const bytes = finder.readSync(digest);
    if (bytes === undefined) this.catalog.refreshSync();
    return bytes ?? finder.readSync(digest);
  }

  async getCells(hashes: readonly Hash[]): Promise<(Uint8Array | undefined)[]> {
    const { catalog, staging } = this;
    const { set } = catalog;
    const cells = await staging.finder.read(digestsOf(hashes));
    if (!cells.includes(undefined)) return cells;
    await catalog.refresh();
    return catalog.set === set ? cells : staging.finder.read(digestsOf(hashes));
  }

  async hasCells(hashes: readonly Hash[]): Promise<boolean[]> {
    await this.staging.refresh();
    return this.staging.finder.has(digestsOf(hashes));
  }

  async *listCells(): AsyncGenerator<ListedCell> {
    const { catalog } = this;
    await catalog.refresh();
    const [seen, done] = [new DigestSet(), new Set<string>()];
    let firstDamage: Error | undefined;
    for (let queue = [...catalog.set.packs]; queue.length > 0; ) {
      const pack = queue.shift() as (typeof queue)[number];
      const { digests, sizes, damage } = await readContents(pack, catalog.loader);
      if (damage) await catalog.refresh();
      if (damage && catalog.set.byId(pack.entry.id) !== pack) {
        // The pack has been replaced, and its cells are in one that is listed now.
        queue = catalog.set.packs.filter(({ entry }) => !done.has(entry.id));
        continue;
      }
      firstDamage ??= damage;
      done.add(pack.entry.id);
      for (const [i, digest] of digests.entries()) {
        if (digest !== undefined && seen.size === seen.add(digest))
          yield { hash: Hash.fromDigest(digest), size: sizes[i] };
      }
    }
    if (firstDamage === undefined) return;
    const advice = "Repair the store from a replica, which replaces the pack, or use salvage";
    throw new StoreError(`${firstDamage.message}. ${advice}`, { cause: firstDamage });
  }

  async getHead(name: string): Promise<string | undefined> {
    return (await this.staging.refresh()).heads.get(name);
  }

  async listHeads(): Promise<[string, string][]> {
    return [...(await this.staging.refresh()).heads];
  }

  /** See Note [Writing beside a collection]. */
  async stage<T>(use: (backend: Backend) => Promise<T>): Promise<T> {
    const { staging } = this;
    const since = this.catalog.manifest.collections;
    let mustFlush = true;
    const swap = async (
      cells: readonly StoredCell[],
      name: string,
      expected?: string,
      next?: string,
    ): Promise<boolean> => {
      // The cells of a commit that loses its race stay staged, and are written with the next try.
      mustFlush = isRecordName(name);
      return staging.swap(cells, { name, expected, next }, since);
    };
    const result = await use({
      getCellSync: this.getCellSync,
      getCells: (hashes) => this.getCells(hashes),
      // A writer that misses another process's new cell only writes it again, so this makes no request for the manifest.
      hasCells: (hashes) => staging.finder.has(digestsOf(hashes)),
      putCells: (cells) => {
        mustFlush = true;
        return staging.add(cells, since);
      },
      deleteCells: (hashes) => this.deleteCells(hashes),
      listCells: () => this.listCells(),
      getHead: (name) => this.getHead(name),
      listHeads: () => this.listHeads(),
      swapHead: (name, expected, next) => swap([], name, expected, next),
      putAndSwap: swap,
    });
    if (mustFlush) await staging.flush(since);
    return result;
  }

  /** The count of collections for a write that relies on nothing read before it. */
  private async now(): Promise<number> {
    return (await this.staging.refresh()).collections;
  }

  async putCells(cells: readonly StoredCell[]): Promise<void> {
    const since = await this.now();
    await this.staging.add(cells, since);
    await this.staging.flush(since);
  }

  async swapHead(name: string, expected: string | undefined, next: string | undefined): Promise<boolean> {
    return this.staging.swap([], { name, expected, next }, await this.now());
  }

  async putAndSwap(
    cells: readonly StoredCell[],
    name: string,
    expected: string | undefined,
    next: string,
  ): Promise<boolean> {
    const since = await this.now();
    if (await this.staging.swap(cells, { name, expected, next }, since)) return true;
    await this.staging.flush(since);
    return false;
  }

  async deleteCells(hashes: readonly Hash[]): Promise<void> {
    await this.staging.flush(await this.now());
    await deleteCells(this.catalog, digestsOf(hashes));
  }

  async collect(options: CollectOptions): Promise<Collected> {
    await this.staging.flush(await this.now());
    return collect(this.catalog, options);
  }

  /** Reading a pack checks it, so what is left to do is to make sure that it is read, and not served from memory. */
  async findDamage(): Promise<string[]> {
    try {
      await this.catalog.reload();
      return [];
    } catch (error) {
      if (error instanceof DamagedStoreError) return [...error.damage];
      throw error;
    }
  }

  async physicalSize(): Promise<number> {
    const manifest = await this.staging.refresh();
    let size = encodeManifest(manifest).length;
    const { writer } = this.catalog.objects;
    if (writer) for await (const object of writer.list()) size += object.size;
    else {
      for (const pack of manifest.packs) size += pack.size + (pack.dead?.size ?? 0);
      for (const { bits } of manifest.locators) size += 2 ** bits * LOCATOR_PAGE_BYTES;
    }
    return size;
  }

  async close(): Promise<void> {
    for (const stop of this.watches) stop();
    await this.staging.close();
    this.catalog.objects.close();
  }
}
