/** The folder, under a store's root, that has every object but the manifest. */
export const OBJECTS_FOLDER = "packs";

/** The manifest as it was read or written once. */
export interface ManifestVersion {
  readonly bytes: Uint8Array;
  readonly etag?: string;
}

export interface ListedObject {
  readonly name: string;
  readonly size: number;
  /** In milliseconds since 1970. */
  readonly modified: number;
}

/** Where a pack store is kept: immutable objects, and one manifest that is replaced by compare-and-swap. */
export interface ObjectStore {
  /** What messages call it. It holds no secret. */
  readonly location: string;

  /** Absent if the place is read-only. */
  readonly writer?: ObjectWriter;

  /** A range of an object, which is shorter if the object ends first, or `undefined` if there is no such object. */
  read(name: string, offset: number, length: number): Promise<Uint8Array | undefined>;
  readSync?(name: string, offset: number, length: number): Uint8Array | undefined;

  /** The manifest, or `undefined` if there is none. It may give `known` itself if that is still current. */
  readManifest(known?: ManifestVersion): Promise<ManifestVersion | undefined>;
  readManifestSync?(): ManifestVersion | undefined;

  /** Calls `notify` whenever the manifest may have changed, until the result is called. */
  watch?(notify: () => void): () => void;

  /** Releases what is held for an object that will not be read again. */
  forget?(name: string): void;

  close(): void;
}

/** Each call is durable once it resolves. */
export interface ObjectWriter {
  /** Writes an object under a name that has never been used. */
  create(name: string, bytes: Uint8Array): Promise<void>;

  /**
   * Replaces the manifest if it is still `expected`. "lost" means that it did not, and never will. "unknown" means that
   * it is no longer `expected`, and that this call may be the one that replaced it. It throws `OutcomeUnknownError` if
   * even that cannot be told, and any other error only if nothing was replaced.
   */
  replaceManifest(
    expected: ManifestVersion | undefined,
    bytes: Uint8Array,
  ): Promise<ManifestVersion | "lost" | "unknown">;

  /** Every object but the manifest. */
  list(): AsyncIterable<ListedObject>;

  /** An object that is absent is no error. */
  delete(name: string): Promise<void>;
}
