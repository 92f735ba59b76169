import { kindOfLocation, openStore } from "../files/open-store.js";
import type { LockWaitOptions } from "../store/backends/level/options.js";
import type { TuningOptions } from "../store/backends/level/tuning.js";
import { s3OptionsFrom } from "../store/backends/packs/objects/s3-options.js";
import type { Store } from "../store/store.js";
import { readToken } from "./commands/sync/token.js";

export interface OpenOptions extends LockWaitOptions, TuningOptions {
  /** Whether to make the store if it is not there. */
  readonly create?: boolean;
  /** Whether it must be a pack store. */
  readonly packs?: boolean;
  /** Holds the token for a server, in place of the environment. */
  readonly tokenFile?: string;
}

/** Opens a folder or a URL, with the secrets and settings that the command's environment has for it. */
export async function openStoreAt(
  location: string,
  { create = false, tokenFile, ...options }: OpenOptions,
  io: { readonly env: NodeJS.ProcessEnv },
): Promise<Store> {
  const token = kindOfLocation(location) === "http" ? await readToken(io, tokenFile) : undefined;
  return openStore(location, { lowMemory: true, ...options, ...s3OptionsFrom(io.env), create, token });
}
