import type { Catalog } from "../catalog.js";
import type { Manifest, PackEntry } from "../format/manifest.js";
import { objectsOfPack, type Pack, packName } from "../read/pack.js";
import { BadObjectError } from "../read/parts.js";
import { copyPacks } from "./copy-packs.js";
import { extendLocators } from "./locators.js";
import { isSmall, MAX_PACK_CELLS, packLimit } from "./pack-builder.js";

/** Fewer packs are not worth a swap of their own. */
const MIN_MERGED = 6;

/** A write rebuilds no locator of more cells than this. A collection does. */
const MAX_LOCATOR_CELLS = 1 << 25;

/**
 * The newest small packs, as far back as the oldest one that is at most half the size of those after it. So a cell is
 * copied O(log n) times, and the packs that stay grow geometrically with age.
 */
export function chooseMerge(manifest: Manifest, isBad: (entry: PackEntry) => boolean): PackEntry[] {
  const limit = packLimit(manifest);
  const small = manifest.packs.filter((entry) => isSmall(entry, limit) && !isBad(entry)).reverse();
  let [count, size, cells] = [0, 0, 0];
  for (const [i, entry] of small.entries()) {
    const isFull = size >= limit / 2 || cells >= MAX_PACK_CELLS / 2;
    if (isFull) return small.slice(0, i);
    if (i + 1 >= MIN_MERGED && entry.size <= size / 2) count = i + 1;
    size += entry.size;
    cells += entry.cells;
  }
  return small.slice(0, count);
}

async function mergeSmallPacks(catalog: Catalog): Promise<void> {
  const { manifest: base, set } = catalog;
  const inputs = chooseMerge(base, ({ id }) => set.byId(id)?.isBad === true).map(({ id }) => set.byId(id) as Pack);
  if (inputs.length === 0) return;
  const { entry, bytes } = await copyPacks(inputs, catalog.loader).catch((error: unknown) => {
    for (const pack of inputs)
      pack.isBad ||= error instanceof BadObjectError && objectsOfPack(pack.entry).includes(error.object);
    throw error;
  });
  const ids = new Set(inputs.map((pack) => pack.entry.id));
  await catalog.withObjects(async (create) => {
    await create(packName(entry.id), bytes);
    await catalog.update(async (manifest) => {
      const isCurrent = manifest.packs.filter(({ id }) => ids.has(id)).length === ids.size;
      if (!isCurrent || manifest.collections !== base.collections) return undefined;
      const packs = manifest.packs.flatMap((old) =>
        old.id === inputs[0].entry.id ? entry : ids.has(old.id) ? [] : old,
      );
      return { ...manifest, packs };
    });
  });
}

/** Keeps lookups fast after a write. The write has succeeded, and a later one tidies again, so it never rejects. */
export async function tidy(catalog: Catalog): Promise<void> {
  await mergeSmallPacks(catalog).catch(() => {});
  await extendLocators(catalog, MAX_LOCATOR_CELLS).catch(() => {});
}
