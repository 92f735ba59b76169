import { InvalidValueError } from "../errors.js";
import type { LockWaitOptions } from "../store/backends/level/options.js";
import type { Store } from "../store/store.js";
import { readToken } from "./commands/sync/token.js";

export interface OpenOptions extends LockWaitOptions {
  /** Whether to make the store if it is not there. */
  readonly create?: boolean;
  /** Holds the token for a server, in place of the environment. */
  readonly tokenFile?: string;
}

/** `host:7410`, or `host:/path` and `user@host:path` as scp takes them. One letter before a colon is a drive. */
const ADDRESS = /^(?:(?:\w[\w.-]+|\[[\da-f:]+\]):(?:\d+$|\d*\/|~)|[^/\\]+@[\w.-]+:)/i;

/** Opens a folder or a URL, loading only the backend that it needs. A URL can hold a secret, so no message shows one. */
export async function openStoreAt(
  location: string,
  { create = false, tokenFile, ...wait }: OpenOptions,
  io: { readonly env: NodeJS.ProcessEnv },
): Promise<Store> {
  const scheme = /^\s*([a-z][a-z\d+.:-]+):\/\//i.exec(location)?.[1].toLowerCase();
  if (scheme === "postgres" || scheme === "postgresql") {
    const { openPostgres } = await import("../store/backends/postgres/open.js");
    return openPostgres(location.trim(), { create });
  }
  if (scheme === "http" || scheme === "https") {
    const { connect } = await import("../http/client/connect.js");
    return connect(location.trim(), { token: await readToken(io, tokenFile) });
  }
  if (scheme !== undefined || /^$|^(postgres(ql)?|https?):/i.test(location)) {
    throw new InvalidValueError("A store is a folder, or a URL that starts with postgres://, http:// or https://");
  }
  // Taken for a folder, such an address would make a push look like a backup to another machine.
  if (ADDRESS.test(location)) {
    throw new InvalidValueError(
      "This store looks like a network address: write http://HOST:PORT for a server, or put ./ before a folder's name",
    );
  }
  const { openLevel } = await import("../store/backends/level/open.js");
  return openLevel(location, { create, ...wait });
}
