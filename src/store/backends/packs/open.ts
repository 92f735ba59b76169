import { openFolder } from "#packs-folder";
import { InvalidValueError, MerkleError, messageOf, StoreError } from "../../../errors.js";
import type { StoreOptions } from "../../context.js";
import type { Store } from "../../store.js";
import { openCheckedStore } from "../checked-store.js";
import { PackBackend } from "./backend.js";
import { Catalog } from "./catalog.js";
import type { ObjectStore } from "./objects/object-store.js";
import { PartLoader } from "./read/parts.js";

export interface PacksOptions extends StoreOptions {
  /** Whether to make the store if there is none. True by default. */
  readonly create?: boolean;
}

/** The cache of blocks and index pages is half as large as the cache of cells, and no smaller than this. */
const MIN_CACHE_BYTES = 4 << 20;

/** A backend over any place for objects. If it cannot be opened, the place is closed. */
export async function openPackBackend(objects: ObjectStore, options: PacksOptions = {}): Promise<PackBackend> {
  const { create = true, cacheBytes = 64 << 20 } = options;
  const catalog = new Catalog(new PartLoader(objects, Math.max(MIN_CACHE_BYTES, cacheBytes / 2)));
  await catalog.open(create).catch((error: unknown) => {
    objects.close();
    throw error;
  });
  return new PackBackend(catalog);
}

/** Opens a store of compressed packs in a folder. Any number of processes can read and write it. O(packs). */
export async function openPacks(location: string, options: PacksOptions = {}): Promise<Store> {
  if (typeof location !== "string" || location === "") throw new InvalidValueError("openPacks takes a folder");
  try {
    const objects = await openFolder(location, options.create ?? true);
    return await openCheckedStore(await openPackBackend(objects, options), options);
  } catch (cause) {
    if (cause instanceof MerkleError) throw cause;
    throw new StoreError(`The pack store cannot be opened: ${messageOf(cause)}`, { cause });
  }
}
