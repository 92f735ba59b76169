import { InvalidValueError } from "../encoding/errors.js";
import type { Store } from "../store/store.js";
import type { Io } from "./context.js";

export interface OpenOptions {
  /** Whether to make the store if it is not there. */
  readonly create?: boolean;
}

/** Opens a folder or a URL, loading only the backend that it needs. A URL can hold a secret, so no message shows one. */
export async function openStoreAt(location: string, { create = false }: OpenOptions, _io: Io): Promise<Store> {
  const scheme = /^\s*([a-z][a-z\d+.:-]+):\/\//i.exec(location)?.[1].toLowerCase();
  if (scheme === "postgres" || scheme === "postgresql") {
    const { openPostgres } = await import("../store/backends/postgres/open.js");
    return openPostgres(location.trim(), { create });
  }
  if (scheme !== undefined || /^$|^(postgres(ql)?|https?):/i.test(location)) {
    throw new InvalidValueError("A store is a folder, or a URL that starts with postgres://, http:// or https://");
  }
  const { openLevel } = await import("../store/backends/open-level.js");
  return openLevel(location, { create });
}
