import { join } from "node:path";

export const rootPath = (...parts: string[]): string => join(import.meta.dirname, "..", "..", ...parts);

export const benchPath = (...parts: string[]): string => rootPath("bench", ...parts);
