import type { Digest } from "../../../../encoding/hash.js";
import {
  keyOf,
  LOCATOR_PAGE_BYTES,
  LocatorPage,
  PAGES_PER_SHARD,
  pageOfKey,
  shardCount,
  shardName,
} from "../format/locator-page.js";
import type { LocatorEntry, Manifest } from "../format/manifest.js";
import { objectsOfPack, Pack } from "./pack.js";
import { Part, type PartLoader, type PartSource } from "./parts.js";

export function objectsOfLocator({ id, bits }: LocatorEntry): string[] {
  return Array.from({ length: shardCount(bits) }, (_, shard) => shardName(id, shard));
}

/** The names of all the objects that a manifest lists. */
export function objectsOf({ packs, locators }: Manifest): Set<string> {
  return new Set([...packs.flatMap(objectsOfPack), ...locators.flatMap(objectsOfLocator)]);
}

/** Bounds the memory of the pages' descriptions, of which a large locator has millions. */
const MAX_REMEMBERED_PAGES = 1 << 16;

/** See Note [Locators]. */
export class Locator {
  /** Set once it is found to be damaged. */
  isBad = false;
  private readonly pages = new Map<number, Part<LocatorPage>>();

  constructor(readonly entry: LocatorEntry) {}

  page(index: number): Part<LocatorPage> {
    let part = this.pages.get(index);
    if (part === undefined) {
      const name = shardName(this.entry.id, Math.floor(index / PAGES_PER_SHARD));
      const offset = (index % PAGES_PER_SHARD) * LOCATOR_PAGE_BYTES;
      part = new Part(name, offset, LOCATOR_PAGE_BYTES, (content) => new LocatorPage(content));
      if (this.pages.size >= MAX_REMEMBERED_PAGES) this.pages.clear();
      this.pages.set(index, part);
    }
    return part;
  }
}

/** The packs and locators of one manifest. */
export class PackSet {
  /** Newest first. */
  readonly packs: readonly Pack[];
  readonly locators: readonly Locator[];
  readonly usable: readonly Locator[];
  /** The packs that no usable locator covers, newest first. */
  readonly uncovered: readonly Pack[];
  /** Each pack's place in `packs`, by its id. */
  private readonly ranks: ReadonlyMap<string, number>;

  /** What `known` has already read of its packs and locators carries over. */
  constructor(manifest: Manifest, loader: PartLoader, known: { packs: Iterable<Pack>; locators: readonly Locator[] }) {
    const byId = new Map(Array.from(known.packs, (pack) => [pack.entry.id, pack]));
    this.packs = manifest.packs.toReversed().map((entry) => {
      const pack = byId.get(entry.id);
      return pack !== undefined && pack.entry.dead?.id === entry.dead?.id ? pack : new Pack(entry, loader);
    });
    this.ranks = new Map(this.packs.map((pack, rank) => [pack.entry.id, rank]));
    this.locators = manifest.locators.map(
      (entry) => known.locators.find((locator) => locator.entry.id === entry.id) ?? new Locator(entry),
    );
    this.usable = this.locators.filter((locator) => !locator.isBad);
    const covered = new Set(this.usable.flatMap((locator) => locator.entry.packs));
    this.uncovered = this.packs.filter((pack) => !covered.has(pack.entry.id));
  }

  byId(id: string): Pack | undefined {
    return this.packs[this.ranks.get(id) ?? -1];
  }

  /** The cell's page in each usable locator. */
  pagesFor(digest: Digest): Part<LocatorPage>[] {
    return this.usable.map((locator) => locator.page(pageOfKey(keyOf(digest), locator.entry.bits)));
  }

  /** The packs that may have a cell, newest first. `pages` are from `pagesFor`. */
  candidates(digest: Digest, pages: readonly Part<LocatorPage>[], source: PartSource): readonly Pack[] {
    if (pages.length === 0) return this.uncovered;
    const key = keyOf(digest);
    const ids: string[] = [];
    for (const [index, { entry }] of this.usable.entries()) {
      const page = source(pages[index]);
      if (page.hasOverflowed) ids.push(...entry.packs);
      else for (let i = page.count - 1; i >= 0; i--) if (page.keyAt(i) === key) ids.push(entry.packs[page.packAt(i)]);
    }
    const rank = (pack: Pack): number => this.ranks.get(pack.entry.id) as number;
    return [...this.uncovered, ...ids.flatMap((id) => this.byId(id) ?? [])].sort((a, b) => rank(a) - rank(b));
  }
}
