import { openFolder } from "#packs-folder";
import { InvalidValueError, MerkleError, messageOf, StoreError } from "../../../errors.js";
import type { StoreOptions } from "../../context.js";
import type { Store } from "../../store.js";
import { openCheckedStore } from "../checked-store.js";
import { PackBackend } from "./backend.js";
import { Catalog } from "./catalog.js";
import type { ObjectStore } from "./objects/object-store.js";
import type { RequestOptions } from "./objects/requester.js";
import { S3Store } from "./objects/s3.js";
import { S3Client } from "./objects/s3-client.js";
import type { S3Options } from "./objects/s3-options.js";
import { StaticHost } from "./objects/static-host.js";
import { PartLoader } from "./read/parts.js";

/** `cacheBytes` bounds the cache of cells, and half as much again goes to blocks and pages of the index. */
export interface PacksOptions extends StoreOptions, S3Options, RequestOptions {
  /** Whether to make the store if there is none. True by default. */
  readonly create?: boolean;
}

const MIN_CACHE_BYTES = 4 << 20;

export async function openObjects(location: string, options: PacksOptions): Promise<ObjectStore> {
  if (typeof location === "string" && location !== "") {
    if (/^s3:/i.test(location)) return new S3Store(new S3Client(location, options));
    if (/^https?:/i.test(location)) return new StaticHost(location, options);
    if (!location.includes("://")) return openFolder(location, options.create ?? true);
  }
  throw new InvalidValueError("openPacks takes a folder, or an address that starts with s3://, http:// or https://");
}

/** A store over any place for objects. If it cannot be opened, the place is closed. */
export async function openOnObjects(objects: ObjectStore, options: PacksOptions = {}): Promise<Store> {
  const { create = true, cacheBytes = 64 << 20 } = options;
  const catalog = new Catalog(new PartLoader(objects, Math.max(MIN_CACHE_BYTES, cacheBytes / 2)));
  await catalog.open(create).catch((error: unknown) => {
    objects.close();
    throw error;
  });
  return openCheckedStore(new PackBackend(catalog), options);
}

/**
 * Opens a store of compressed packs: in a folder, at `s3://bucket/prefix`, or read-only at the `http(s)://` address of a
 * copy of either. Any number of processes can read and write it at once. It reads the manifest alone: O(packs + heads).
 */
export async function openPacks(location: string | URL, options: PacksOptions = {}): Promise<Store> {
  try {
    return await openOnObjects(await openObjects(location instanceof URL ? location.href : location, options), options);
  } catch (cause) {
    if (cause instanceof MerkleError) throw cause;
    throw new StoreError(`The pack store cannot be opened: ${messageOf(cause)}`, { cause });
  }
}
