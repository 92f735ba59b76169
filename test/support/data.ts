import { join } from "node:path";

const folder = process.env.MERKLE_CELLS_DATA;

/** Whether the public data sets are at hand. Tests that need them are skipped otherwise. */
export const hasData = Boolean(folder);

export const dataPath = (...parts: string[]): string => join(folder ?? "", ...parts);
