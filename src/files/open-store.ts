import { isPackFolder } from "#packs-folder";
import { InvalidValueError } from "../errors.js";
import type { ConnectOptions } from "../http/client/connect.js";
import type { LevelOptions } from "../store/backends/level/open.js";
import type { PacksOptions } from "../store/backends/packs/open.js";
import type { PostgresOptions } from "../store/backends/postgres/open.js";
import type { Store } from "../store/store.js";

/** Each kind of store takes the options that apply to it. */
export interface OpenStoreOptions extends LevelOptions, PacksOptions, PostgresOptions, ConnectOptions {
  /** Makes a new folder a pack store, and refuses a store of another kind. By default a new folder is LevelDB. */
  readonly packs?: boolean;
}

/** `host:7410`, or `host:/path` and `user@host:path` as scp takes them. One letter before a colon is a drive. */
const ADDRESS = /^(?:(?:\w[\w.-]+|\[[\da-f:]+\]):(?:\d+$|\d*\/|~)|[^/\\]+@[\w.-]+:)/i;

/** A URL can hold a secret, so no message shows the location. */
export function kindOfLocation(location: string): "folder" | "postgres" | "http" | "s3" {
  const scheme = /^\s*([a-z][a-z\d+.:-]+):\/\//i.exec(location)?.[1].toLowerCase();
  if (scheme === "postgres" || scheme === "postgresql") return "postgres";
  if (scheme === "http" || scheme === "https") return "http";
  if (scheme === "s3") return "s3";
  if (typeof location !== "string" || scheme !== undefined || /^$|^(postgres(ql)?|https?|s3):/i.test(location)) {
    throw new InvalidValueError(
      "A store is a folder, or a URL that starts with s3://, postgres://, http:// or https://",
    );
  }
  // Taken for a folder, such an address would make a push look like a backup to another machine.
  if (ADDRESS.test(location)) {
    throw new InvalidValueError(
      "This store looks like a network address: write http://HOST:PORT for a server, or put ./ before a folder's name",
    );
  }
  return "folder";
}

async function isStatic(address: string, options: OpenStoreOptions): Promise<boolean> {
  return (await import("../store/backends/packs/objects/static-host.js")).isStaticCopy(address, options);
}

/**
 * Opens whatever the command line's `--store` takes: a folder of LevelDB or of packs, `s3://`, `postgres://`, or the
 * `http(s)://` address of a server or of a static copy of a pack store. It loads only the backend that it needs, and
 * tells a static copy from a server with one request. Costs what that backend's opening does.
 */
export async function openStore(location: string, options: OpenStoreOptions = {}): Promise<Store> {
  const kind = kindOfLocation(location);
  const address = kind === "folder" ? location : location.trim();
  if (kind === "postgres") {
    if (options.packs)
      throw new InvalidValueError("A pack store is kept in a folder or a bucket, and not in PostgreSQL");
    return (await import("../store/backends/postgres/open.js")).openPostgres(address, options);
  }
  if (
    options.packs ||
    kind === "s3" ||
    (kind === "folder" ? isPackFolder(address) : await isStatic(address, options))
  ) {
    return (await import("../store/backends/packs/open.js")).openPacks(address, options);
  }
  if (kind === "folder") return (await import("../store/backends/level/open.js")).openLevel(address, options);
  return (await import("../http/client/connect.js")).connect(address, options);
}
