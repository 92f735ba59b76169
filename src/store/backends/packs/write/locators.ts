import { concatBytes } from "../../../../encoding/bytes.js";
import type { Catalog } from "../catalog.js";
import { storedFrame } from "../format/frame.js";
import { digestAt, ENTRY_BYTES } from "../format/index-page.js";
import {
  keyOf,
  LocatorPage,
  locatorBitsFor,
  MAX_LOCATOR_PACKS,
  PAGES_PER_SHARD,
  pageOfKey,
  shardCount,
  shardName,
} from "../format/locator-page.js";
import { type LocatorEntry, newId } from "../format/manifest.js";
import type { Pack } from "../read/pack.js";
import type { Locator } from "../read/pack-set.js";
import type { PartLoader } from "../read/parts.js";
import { isSmall, packLimit } from "./pack-builder.js";

/** Up to this many packs that will not be merged are searched one by one. */
const MAX_UNCOVERED = 8;

/** What a new locator is made from. */
interface Inputs {
  readonly packs: readonly Pack[];
  readonly locators: readonly Locator[];
}

/** The pages under `bits` that overlap those from `first` up to `end` under `ownBits`. */
function overlapping(first: number, end: number, ownBits: number, bits: number): number[] {
  const scale = 2 ** (bits - ownBits);
  const start = Math.floor(first * scale);
  return Array.from({ length: Math.ceil(end * scale) - start }, (_, i) => start + i);
}

async function buildShard(entry: LocatorEntry, shard: number, inputs: Inputs, loader: PartLoader): Promise<Uint8Array> {
  const numbers = new Map(entry.packs.map((id, number) => [id, number]));
  const first = shard * PAGES_PER_SHARD;
  const pages = Array.from({ length: Math.min(PAGES_PER_SHARD, 2 ** entry.bits) }, () => new LocatorPage());
  const add = (key: number, id: string): void => {
    const number = numbers.get(id);
    if (number !== undefined) pages[pageOfKey(key, entry.bits) - first]?.add(key, number);
  };
  const range = (bits: number): number[] => overlapping(first, first + pages.length, entry.bits, bits);
  for (const pack of inputs.packs) {
    await pack.open();
    const parts = range(pack.table.pageBits).flatMap((index) => pack.page(index) ?? []);
    for (const page of parts.map(await loader.loadAll(parts))) {
      for (let i = 0; i < page.length / ENTRY_BYTES; i++) add(keyOf(digestAt(page, i)), pack.entry.id);
    }
  }
  for (const locator of inputs.locators) {
    const { bits, packs } = locator.entry;
    const indices = range(bits);
    const parts = indices.map((index) => locator.page(index));
    for (const [at, page] of parts.map(await loader.loadAll(parts)).entries()) {
      if (!page.hasOverflowed) for (let i = 0; i < page.count; i++) add(page.keyAt(i), packs[page.packAt(i)]);
      else
        for (const index of overlapping(indices[at], indices[at] + 1, bits, entry.bits))
          pages[index - first]?.overflow();
    }
  }
  return concatBytes(pages.map((page) => storedFrame(page.content)));
}

/**
 * Covers the packs that lack a locator, once there are enough of them. The new locator takes in each older one of at
 * most twice its size, up to `maxCells`, so that they stay few. See Note [Locators].
 */
export async function extendLocators(catalog: Catalog, maxCells: number): Promise<void> {
  const { manifest: base, set } = catalog;
  const limit = packLimit(base);
  const packs = set.uncovered.filter(({ entry }) => !isSmall(entry, limit)).slice(0, MAX_LOCATOR_PACKS);
  if (packs.length <= MAX_UNCOVERED) return;
  const cellsIn = (some: readonly Pack[]): number => some.reduce((sum, { entry }) => sum + entry.cells, 0);
  const locators: Locator[] = [];
  let covered = packs;
  for (const locator of set.usable.toReversed()) {
    const all = [...covered, ...locator.entry.packs.flatMap((id) => set.byId(id) ?? [])];
    if (cellsIn(all) > Math.min(3 * cellsIn(covered), maxCells) || all.length > MAX_LOCATOR_PACKS) break;
    locators.push(locator);
    covered = all;
  }
  const entry = { id: newId(), bits: locatorBitsFor(cellsIn(covered)), packs: covered.map((pack) => pack.entry.id) };
  const replaced = set.locators.filter((old) => old.isBad || locators.includes(old)).map((old) => old.entry.id);
  await catalog.withObjects(async (create) => {
    for (let shard = 0; shard < shardCount(entry.bits); shard++) {
      await create(shardName(entry.id, shard), await buildShard(entry, shard, { packs, locators }, catalog.loader));
    }
    await catalog.update(async (manifest) => {
      const isCurrent =
        manifest.collections === base.collections && manifest.locators.at(-1)?.id === base.locators.at(-1)?.id;
      if (!isCurrent) return undefined;
      return { ...manifest, locators: [...manifest.locators.filter(({ id }) => !replaced.includes(id)), entry] };
    });
  });
}
