import { DamagedStoreError, InvalidCellError, NoStoreError, StoreError } from "../../../errors.js";
import { nextEpoch } from "../../gc/epoch.js";
import { EPOCH_RECORD } from "../../heads/names.js";
import { OutcomeUnknownError } from "../../heads/outcome.js";
import { retry, TryAgain } from "../../retry.js";
import { pause } from "../../waiting.js";
import {
  EMPTY_MANIFEST,
  encodeManifest,
  MANIFEST_NAME,
  type Manifest,
  newId,
  parseManifest,
} from "./format/manifest.js";
import type { ManifestVersion, ObjectStore, ObjectWriter } from "./objects/object-store.js";
import type { Pack } from "./read/pack.js";
import { objectsOf, PackSet } from "./read/pack-set.js";
import { BadObjectError, type PartLoader } from "./read/parts.js";

const REMEMBERED_WRITES = 64;

/** A swap that fails this often while the manifest stays the same is not losing to other writers. */
const MAX_FALSE_LOSSES = 24;

/** How long writers wait for a collection that has asked them to. It may have died. */
const PAUSE_MS = 2000;

function isSame(a: ManifestVersion, b: ManifestVersion | undefined): boolean {
  if (a === b || a.bytes.length !== b?.bytes.length) return a === b;
  // The first line has the hash of the rest.
  return a.bytes.subarray(0, 96).every((byte, i) => byte === b.bytes[i]);
}

/** Makes every write in progress check its cells again, and every store forget what it knew to be stored. */
export function inNextEpoch(manifest: Manifest): Manifest {
  const heads = new Map(manifest.heads).set(EPOCH_RECORD, nextEpoch(manifest.heads.get(EPOCH_RECORD)));
  return { ...manifest, heads, collections: manifest.collections + 1 };
}

export interface UpdateOptions {
  /** Packs that the change adds, whose loaded parts need not be read again. */
  readonly adding?: () => Iterable<Pack>;
  /** Whether this is the collection that writers are pausing for. */
  readonly ignoresPause?: boolean;
}

/** The latest manifest that this process has seen, with its packs. All reading and replacing of it goes through here. */
export class Catalog {
  manifest: Manifest = EMPTY_MANIFEST;
  set: PackSet;
  readonly objects: ObjectStore;
  private version: ManifestVersion | undefined;

  constructor(readonly loader: PartLoader) {
    this.objects = loader.objects;
    this.set = new PackSet(EMPTY_MANIFEST, loader, { packs: [], locators: [] });
  }

  private get place(): string {
    return JSON.stringify(this.objects.location);
  }

  get writer(): ObjectWriter {
    this.checkWritable();
    return this.objects.writer as ObjectWriter;
  }

  checkWritable(): void {
    if (this.objects.writer) return;
    const advice = "clone it, or write to the folder or bucket that it was copied from";
    throw new StoreError(`The store at ${this.place} is a static copy, which is read-only: ${advice}`);
  }

  /** Reads the manifest, or makes the first one. */
  async open(create: boolean): Promise<void> {
    const { objects } = this;
    const found = await objects.readManifest();
    if (found) return this.adopt(found, 0);
    for await (const { name } of objects.writer?.list() ?? []) {
      // Another process may have made the store since, which `refresh` finds out.
      if (name.endsWith(".pack")) return this.refresh();
    }
    if (!create || !objects.writer) throw new NoStoreError(objects.location);
    const bytes = encodeManifest({ ...EMPTY_MANIFEST, sequence: 1, writes: [newId()] });
    const first = await retry({ firstMs: 2, maxMs: 64 }, async (tries) => {
      const result = await this.writer.replaceManifest(undefined, bytes);
      return typeof result === "object" ? result : ((await objects.readManifest()) ?? this.afterFalseLoss(tries));
    });
    this.adopt(first, 0);
  }

  async refresh(): Promise<void> {
    const { sequence } = this.manifest;
    this.adopt(await this.objects.readManifest(this.version), sequence);
  }

  /** Checks all of the manifest, and forgets what has been read of the packs. */
  async reload(): Promise<void> {
    this.parse(await this.objects.readManifest());
    for (const name of objectsOf(this.manifest)) this.objects.forget?.(name);
    this.set = new PackSet(this.manifest, this.loader, { packs: [], locators: [] });
    await this.refresh();
  }

  refreshSync(): void {
    this.adopt(this.objects.readManifestSync?.(), this.manifest.sequence);
  }

  /** Throws if a manifest that was read is absent or damaged. */
  parse(version: ManifestVersion | undefined): Manifest {
    try {
      if (version) return parseManifest(version.bytes);
    } catch (error) {
      if (!(error instanceof InvalidCellError)) throw error;
      throw this.damaged(`is invalid: ${error.rule}`);
    }
    throw this.damaged("is missing");
  }

  private damaged(fault: string): Error {
    return new DamagedStoreError(this.objects.location, [`${MANIFEST_NAME} ${fault}`]);
  }

  /** `floor` is the sequence that was known when the read began. Reads can finish out of order. */
  private adopt(version: ManifestVersion | undefined, floor: number): void {
    if (version && isSame(version, this.version)) {
      this.version = version;
      return;
    }
    const manifest = this.parse(version);
    if (this.objects.writer && this.version) {
      if (manifest.sequence < floor || manifest.sequence === this.manifest.sequence) {
        throw new StoreError(`The store in ${this.place} was replaced by an older or other one: open it again`);
      }
      if (manifest.sequence < this.manifest.sequence) return;
    }
    this.enter(manifest, version as ManifestVersion, []);
  }

  private enter(manifest: Manifest, version: ManifestVersion, added: Iterable<Pack>): void {
    const listed = objectsOf(manifest);
    for (const name of objectsOf(this.manifest)) if (!listed.has(name)) this.objects.forget?.(name);
    this.set = new PackSet(manifest, this.loader, {
      packs: [...this.set.packs, ...added],
      locators: this.set.locators,
    });
    [this.manifest, this.version] = [manifest, version];
  }

  /**
   * Decides what follows an error of reading through `set`, after a refresh. It returns if the read should be repeated,
   * because other packs are listed now or a bad locator can be done without, and otherwise throws the error.
   */
  recover(error: BadObjectError, set: PackSet): void {
    if (set !== this.set) return;
    const locator = set.usable.find(({ entry }) => error.object.startsWith(entry.id));
    if (locator === undefined) throw error;
    locator.isBad = true;
    this.set = new PackSet(this.manifest, this.loader, set);
  }

  /** Runs a read, and runs it again if it missed an object that another process had replaced. */
  async reading<T>(read: (set: PackSet) => Promise<T>): Promise<T> {
    for (;;) {
      const { set } = this;
      try {
        return await read(set);
      } catch (error) {
        if (!(error instanceof BadObjectError)) throw error;
        await this.refresh();
        this.recover(error, set);
      }
    }
  }

  /**
   * Replaces the manifest with what `change` makes of it, and then deletes the objects that it no longer lists. `change`
   * runs again after each lost race. It declines by giving `undefined`, and the result is then false.
   */
  update(change: (manifest: Manifest) => Promise<Manifest | undefined>, options: UpdateOptions = {}): Promise<boolean> {
    const { writer } = this;
    let [falseLosses, lastLost] = [0, 0];
    return retry({ firstMs: 2, maxMs: 32 }, async (tries) => {
      if (tries > 0) await this.refresh();
      if (!options.ignoresPause) await this.waitOutPause();
      const { manifest: base, version } = this;
      const changed = await change(base);
      if (changed === undefined) {
        // The first try is made on the manifest at hand, which may be out of date.
        if (tries === 0) await this.refresh();
        return tries === 0 && this.manifest !== base ? new TryAgain() : false;
      }
      const writes = [newId().slice(0, 12), ...base.writes].slice(0, REMEMBERED_WRITES);
      const next = { ...changed, sequence: base.sequence + 1, writes, pause: base.pause ? undefined : changed.pause };
      const result = await writer.replaceManifest(version, encodeManifest(next));
      if (typeof result === "object") {
        if (next.sequence > this.manifest.sequence) this.enter(next, result, options.adding?.() ?? []);
      } else if (result === "lost" || !(await this.wasApplied(next))) {
        falseLosses = base.sequence === lastLost ? falseLosses + 1 : 0;
        lastLost = base.sequence;
        return this.afterFalseLoss(falseLosses);
      }
      const listed = objectsOf(next);
      await this.discard([...objectsOf(base)].filter((name) => !listed.has(name)));
      return true;
    });
  }

  private afterFalseLoss(count: number): TryAgain {
    if (count < MAX_FALSE_LOSSES) return new TryAgain();
    throw new StoreError(`${this.place} refuses to replace ${MANIFEST_NAME}, though no other writer has`);
  }

  private async wasApplied({ sequence, writes: [id] }: Manifest): Promise<boolean> {
    const unknown = (reason: string, cause?: unknown): never => {
      throw new OutcomeUnknownError(`A write to ${this.place} may or may not have been applied: ${reason}`, { cause });
    };
    await this.refresh().catch((cause: Error) => unknown(cause.message, cause));
    const age = this.manifest.sequence - sequence;
    if (age < 0 || age >= this.manifest.writes.length)
      unknown("its answer was lost, and the store has no record of it");
    return this.manifest.writes[age] === id;
  }

  private async waitOutPause(): Promise<void> {
    for (let waited = 0; this.manifest.pause && waited < PAUSE_MS; waited += 20) {
      await pause(20);
      await this.refresh();
    }
  }

  /** Deletes objects that no manifest lists. One that stays behind is deleted by a later collection. */
  async discard(names: readonly string[]): Promise<void> {
    await Promise.allSettled(names.map((name) => this.writer.delete(name)));
  }

  /** Runs `use`, which writes objects and may list them. Those that it has not listed when it ends are deleted. */
  async withObjects<T>(use: (create: ObjectWriter["create"]) => Promise<T>): Promise<T> {
    let names: string[] = [];
    try {
      return await use((name, bytes) => {
        names.push(name);
        return this.writer.create(name, bytes);
      });
    } catch (error) {
      if (error instanceof OutcomeUnknownError) names = [];
      throw error;
    } finally {
      const listed = objectsOf(this.manifest);
      await this.discard(names.filter((name) => !listed.has(name)));
    }
  }
}
