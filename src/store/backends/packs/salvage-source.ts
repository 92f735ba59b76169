import { DamagedStoreError, MerkleError } from "../../../errors.js";
import { readOpenStore, type SalvageSource } from "../../salvage/source.js";
import { EMPTY_MANIFEST, encodeManifest, findHeads, type PackEntry } from "./format/manifest.js";
import { MAX_TABLE_BYTES, parseTable } from "./format/table.js";
import type { ObjectStore } from "./objects/object-store.js";
import { openObjects, openOnObjects, type PacksOptions } from "./open.js";

/** Every pack whose table can be read, oldest first. */
async function findPacks(objects: ObjectStore): Promise<PackEntry[]> {
  const found: [modified: number, entry: PackEntry][] = [];
  for await (const { name, size, modified } of objects.writer?.list() ?? []) {
    const id = /^([\da-f]{20})\.pack$/.exec(name)?.[1];
    const length = Math.min(size, MAX_TABLE_BYTES);
    const tail = id && length > 0 && (await objects.read(name, size - length, length));
    try {
      if (id && tail) found.push([modified, { id, size, cells: parseTable(tail, id, size).cells }]);
    } catch (error) {
      // A writer that crashed can leave part of a pack, so this is not known to be a loss.
      if (!(error instanceof MerkleError)) throw error;
    }
  }
  return found.sort(([a], [b]) => a - b).map(([, entry]) => entry);
}

/**
 * Runs `use` on what can be read of a pack store, and changes nothing in it. Packs describe themselves, so with a
 * damaged manifest they are found by listing, and only the heads are in doubt.
 */
export async function withDamagedPacks<T>(
  location: string,
  options: PacksOptions & { readonly signal?: AbortSignal },
  use: (source: SalvageSource) => Promise<T>,
): Promise<T> {
  const settings = { ...options, create: false };
  let doubt: Pick<SalvageSource, "records" | "headsInDoubt" | "damage"> | undefined;
  const store = await openOnObjects(await openObjects(location, settings), settings).catch(async (error: unknown) => {
    if (!(error instanceof DamagedStoreError)) throw error;
    const objects = await openObjects(location, settings);
    const records = findHeads((await objects.readManifest())?.bytes);
    doubt = { records, headsInDoubt: true, damage: [...error.damage] };
    const version = { bytes: encodeManifest({ ...EMPTY_MANIFEST, packs: await findPacks(objects) }) };
    const standIn: ObjectStore = {
      location: objects.location,
      read: (name, offset, length) => objects.read(name, offset, length),
      readManifest: async () => version,
      close: () => objects.close(),
    };
    return openOnObjects(standIn, settings);
  });
  try {
    const source = await readOpenStore(store.context.backend, options.signal);
    source.damage.push(...(doubt?.damage ?? []));
    return await use({ ...source, ...doubt, damage: source.damage });
  } finally {
    await store.close();
  }
}
