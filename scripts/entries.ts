import { readFileSync } from "node:fs";
import { join } from "node:path";

export const root: string = join(import.meta.dirname, "..");
export const manifest: string = join(root, "package.json");

export interface Entry {
  /** What a user imports. */
  readonly specifier: string;
  /** Its declarations, relative to the root. */
  readonly types: string;
}

const exported: Record<string, { default?: { types: string } }> = JSON.parse(readFileSync(manifest, "utf8")).exports;

export const entries: readonly Entry[] = Object.entries(exported).flatMap(([path, { default: esm }]) =>
  esm ? [{ specifier: `merkle-cells${path.slice(1)}`, types: esm.types }] : [],
);
