import type { Digest } from "../../../../encoding/hash.js";
import { StoreError } from "../../../../errors.js";
import type { StoredCell } from "../../../backend.js";
import { CollectedError } from "../../../backend-errors.js";
import { OutcomeUnknownError } from "../../../heads/outcome.js";
import { Lock } from "../../../lock.js";
import { slices } from "../../../slices.js";
import { type Catalog, inNextEpoch } from "../catalog.js";
import { namedCommits, referencesOf } from "../commits.js";
import type { Manifest } from "../format/manifest.js";
import { CellFinder } from "../read/cell-finder.js";
import { readWholeContents } from "../read/contents.js";
import { BadObjectError } from "../read/parts.js";
import { tidy } from "./tidy.js";
import { UnlistedPacks } from "./unlisted-packs.js";

/*
 * Note [Writing beside a collection]
 *
 * A writer leaves out the cells that the store has, and a collection may drop those before the writer's swap. So each
 * write notes the manifest's count of collections when it begins. If the count is higher later, every cell that the
 * write refers to is looked up again, and if one is gone, the write fails with `CollectedError`. The other order is the
 * collection's to handle: it keeps all that is referred to by the packs and heads that came before its own swap.
 *
 * The writes of one process share what is staged, since each may skip a cell that another has staged.
 */

export interface HeadSwap {
  readonly name: string;
  readonly expected: string | undefined;
  readonly next: string | undefined;
}

const CELLS_PER_CHECK = 512;

/** Stages cells, and lists them in the manifest. `since` is the count of collections when the caller's write began. */
export class Staging {
  readonly finder: CellFinder;
  private readonly unlisted: UnlistedPacks;
  private readonly lock = new Lock();
  /** The count of collections at which the staged cells were last known to be complete. */
  private checkedAt: number;
  /** The count at which staged cells were last dropped. A write that began earlier may rely on them. */
  private droppedAt = 0;
  /** Set after a swap whose outcome is unknown, until a new epoch has made sure that it cannot land later. */
  private isInDoubt = false;

  constructor(private readonly catalog: Catalog) {
    this.unlisted = new UnlistedPacks(catalog);
    this.finder = new CellFinder(catalog, this.unlisted);
    this.checkedAt = catalog.manifest.collections;
  }

  private exclusively<T>(use: () => Promise<T>): Promise<T> {
    return this.lock.run("exclusive", use);
  }

  /** Reads the manifest. A store that learns of a new epoch from it finds no staged cell that is incomplete. */
  async refresh(): Promise<Manifest> {
    const { catalog } = this;
    await catalog.refresh();
    while (this.isInDoubt || catalog.manifest.collections > this.checkedAt) await this.exclusively(() => this.settle());
    return catalog.manifest;
  }

  private async settle(): Promise<void> {
    if (this.isInDoubt) {
      await this.catalog
        .update(async (manifest) => inNextEpoch(manifest))
        .catch((cause: Error) => {
          throw new StoreError(
            `An earlier write has an unknown outcome, which cannot be settled yet. ${cause.message}`,
            { cause },
          );
        });
      [this.isInDoubt, this.droppedAt] = [false, this.catalog.manifest.collections];
    }
    while (this.checkedAt !== this.catalog.manifest.collections) {
      const { collections } = this.catalog.manifest;
      if (!(await this.areStagedComplete())) {
        this.droppedAt = collections;
        await this.unlisted.drop();
      }
      this.checkedAt = collections;
    }
  }

  private async areStagedComplete(): Promise<boolean> {
    try {
      if (!(await this.areComplete([...this.unlisted.builder.numbers.keys()]))) return false;
      for (const pack of this.unlisted.packs) {
        const { digests } = await readWholeContents(pack, this.catalog.loader);
        if (!(await this.areComplete(digests as Digest[]))) return false;
      }
      return true;
    } catch (error) {
      // A collection deletes an unlisted pack that is older than the grace period.
      if (error instanceof BadObjectError && this.unlisted.packs.some(({ name }) => name === error.object))
        return false;
      throw error;
    }
  }

  /** Whether these cells are present, with all that they refer to. */
  private async areComplete(digests: readonly Digest[]): Promise<boolean> {
    for (const slice of slices(digests, CELLS_PER_CHECK)) {
      const cells = await this.finder.read(slice);
      if (cells.includes(undefined)) return false;
      if (!(await this.hasAll(cells.flatMap((bytes, i) => referencesOf(slice[i], bytes as Uint8Array))))) return false;
    }
    return true;
  }

  private async hasAll(digests: readonly Digest[]): Promise<boolean> {
    return !(await this.finder.has(digests)).includes(false);
  }

  /** Throws unless the write can go on, and says whether a collection has happened since it began. */
  private async isOvertaken(since: number): Promise<boolean> {
    await this.settle();
    if (since < this.droppedAt) throw new CollectedError();
    return since !== this.checkedAt;
  }

  private async stage(cells: readonly StoredCell[], since: number): Promise<void> {
    this.catalog.checkWritable();
    if (await this.isOvertaken(since)) {
      const own = new Set(cells.map(({ hash }) => hash.digest));
      const references = cells.flatMap(({ hash, bytes }) => referencesOf(hash.digest, bytes));
      if (!(await this.hasAll(references.filter((digest) => !own.has(digest))))) throw new CollectedError();
    }
    await this.unlisted.add(cells);
  }

  add(cells: readonly StoredCell[], since: number): Promise<void> {
    return this.exclusively(async () => {
      await this.stage(cells, since);
      if (this.unlisted.isOverdue) await this.publish(since);
    });
  }

  /** Makes all that is staged durable. */
  flush(since: number): Promise<void> {
    return this.exclusively(async () => {
      if (!this.unlisted.isEmpty) await this.publish(since);
      if (since < this.droppedAt) throw new CollectedError();
    });
  }

  /** Stages the cells, and lists all that is staged in the step that moves the head. If it cannot move, they stay staged. */
  swap(cells: readonly StoredCell[], swap: HeadSwap, since: number): Promise<boolean> {
    return this.exclusively(async () => {
      await this.stage(cells, since);
      return this.publish(since, swap);
    });
  }

  /** Flushes what lost or failed writes have left staged. Nobody was told that it is durable, so it never rejects. */
  close(): Promise<void> {
    return this.flush(this.checkedAt).catch(() => this.exclusively(() => this.unlisted.drop()));
  }

  private async publish(since: number, swap?: HeadSwap): Promise<boolean> {
    const { catalog, unlisted } = this;
    const change = async (manifest: Manifest): Promise<Manifest | undefined> => {
      const isOvertaken = await this.isOvertaken(since);
      if (swap && manifest.heads.get(swap.name) !== swap.expected) return undefined;
      if (isOvertaken && !(await this.areComplete(namedCommits([swap?.next])))) throw new CollectedError();
      const heads = new Map(manifest.heads);
      if (swap?.next !== undefined) heads.set(swap.name, swap.next);
      else if (swap) heads.delete(swap.name);
      return { ...manifest, heads, packs: [...manifest.packs, ...(await unlisted.finish())] };
    };
    try {
      if (!(await catalog.update(change, { adding: () => unlisted.smallPacks }))) return false;
    } catch (error) {
      if (!(error instanceof OutcomeUnknownError)) throw error;
      // The packs may be listed, so they can be neither deleted nor listed again.
      unlisted.clear();
      this.isInDoubt = true;
      throw error;
    }
    const hasAdded = !unlisted.isEmpty;
    unlisted.clear();
    if (hasAdded) await tidy(catalog);
    return true;
  }
}
