import type { Store } from "../store/store.js";
import type { Io } from "./context.js";

export interface OpenOptions {
  /** Whether to make the store if it is not there. */
  readonly create?: boolean;
}

export async function openStoreAt(location: string, { create = false }: OpenOptions, _io: Io): Promise<Store> {
  const { openLevel } = await import("../store/backends/open-level.js");
  return openLevel(location, { create });
}
