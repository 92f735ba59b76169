import type { StoredCell } from "../../../backend.js";
import type { Catalog } from "../catalog.js";
import type { PackEntry } from "../format/manifest.js";
import { Pack } from "../read/pack.js";
import { copyPacks } from "./copy-packs.js";
import { type BuiltPack, FAST, PackBuilder, packLimit } from "./pack-builder.js";

/** A collection deletes an object that no manifest lists once it is this old. */
export const GRACE_MS = 24 * 3_600_000;

/** A long write lists its packs when it has this many, or after this time, so that a crash loses a bounded amount. */
const MAX_PACKS = 16;
const MAX_AGE_MS = 3_600_000;

/** A pack up to this size stays in memory after it is written, since the next commit reads it. */
const SMALL_BYTES = 64 << 10;

interface Sealed {
  pack: Pack;
  /** Present until the pack is known to be written. */
  bytes: Uint8Array | undefined;
  /** When its writing began. */
  time: number;
}

/** The packs that this process has built, or is building, and has not listed. Its caller makes one change at a time. */
export class UnlistedPacks {
  builder = new PackBuilder(FAST);
  /** Newest first. */
  packs: readonly Pack[] = [];
  private sealed: Sealed[] = [];
  /** One pack is written while the next fills. It never rejects: `write` tries a failed one again. */
  private writing: Promise<void> | undefined;

  constructor(private readonly catalog: Catalog) {}

  get isEmpty(): boolean {
    return this.sealed.length === 0 && this.builder.numbers.size === 0;
  }

  get isOverdue(): boolean {
    return this.sealed.length >= MAX_PACKS || Date.now() - (this.sealed[0]?.time ?? Infinity) > MAX_AGE_MS;
  }

  get smallPacks(): Pack[] {
    return this.packs.filter(({ entry }) => entry.size <= SMALL_BYTES);
  }

  async add(cells: readonly StoredCell[]): Promise<void> {
    const limit = packLimit(this.catalog.manifest);
    for (const { hash, bytes } of cells) {
      if (this.builder.isBehind) await this.builder.drain();
      if (this.builder.isFull(limit)) {
        await this.write();
        await this.seal();
        this.writing = this.write().catch(() => {});
      }
      this.builder.add(hash.digest, bytes);
    }
  }

  private toSealed({ entry, bytes }: BuiltPack): Sealed {
    return { pack: new Pack(entry, this.catalog.loader, bytes), bytes, time: Date.now() };
  }

  private show(): void {
    this.packs = this.sealed.map(({ pack }) => pack).reverse();
  }

  private async seal(): Promise<void> {
    this.sealed.push(this.toSealed(await this.builder.finish()));
    this.builder = new PackBuilder(FAST);
    this.show();
  }

  private async write(): Promise<void> {
    await this.writing;
    for (const sealed of this.sealed) {
      const { pack, bytes } = sealed;
      if (bytes === undefined) continue;
      await this.catalog.writer.create(pack.name, bytes);
      sealed.bytes = undefined;
      if (bytes.length <= SMALL_BYTES) continue;
      sealed.pack = new Pack(pack.entry, this.catalog.loader, bytes.slice(pack.table.pageOffsets[0]));
      this.show();
    }
  }

  /** Writes everything, and gives the entries for the manifest. */
  async finish(): Promise<PackEntry[]> {
    await this.writing;
    for (const [i, { pack, time }] of this.sealed.entries()) {
      if (Date.now() - time < GRACE_MS / 2) continue;
      // A collection may be about to delete so old a pack, so it is written again under a new name.
      this.sealed[i] = this.toSealed(await copyPacks([pack], this.catalog.loader));
      this.show();
    }
    if (this.builder.numbers.size > 0) await this.seal();
    await this.write();
    return this.sealed.map(({ pack }) => pack.entry);
  }

  /** Forgets everything. */
  clear(): void {
    [this.builder, this.sealed, this.packs] = [new PackBuilder(FAST), [], []];
  }

  /** Forgets everything, and deletes what was written. */
  async drop(): Promise<void> {
    await this.writing;
    const names = this.packs.map(({ name }) => name);
    this.clear();
    await this.catalog.discard(names);
  }
}
