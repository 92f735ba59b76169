import { loadActivity } from "../../cells/loading/stub.js";
import { MerkleError } from "../../errors.js";

/** The options of Node's `util.inspect` that are read here. The others are passed on. */
export interface InspectOptions {
  readonly maxArrayLength?: number | null;
  stylize(text: string, style: string): string;
}

export type Inspect = (value: unknown, options: object) => string;

/** What `read` gives, or `undefined` if it needs a cell that is not loaded. An enclosing `resolve` fetches nothing for it. */
export function ifLoaded<T>(read: () => T): T | undefined {
  const { miss } = loadActivity;
  try {
    return read();
  } catch (error) {
    if (error instanceof MerkleError) return undefined;
    throw error;
  } finally {
    loadActivity.miss = miss;
  }
}
