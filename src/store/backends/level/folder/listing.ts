import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { unlessDamaged } from "../files/cursor.js";

/** The names of the files in a LevelDB folder at one moment. */
export class Listing {
  /** Each by the number in its name, in ascending order. */
  readonly tables: ReadonlyMap<number, string>;
  readonly logs: ReadonlyMap<number, string>;
  readonly names: readonly string[];
  /** The name of the manifest, if CURRENT holds one. */
  readonly manifest: string | undefined;
  /** Changes whenever LevelDB adds, removes or retires a file. */
  readonly version: string;

  constructor(readonly folder: string) {
    this.manifest = /^(MANIFEST-\d+)\n$/.exec(this.read("CURRENT")?.toString("latin1") ?? "")?.[1];
    const manifestSize = this.manifest && this.sizeOf(this.manifest);
    this.names = readdirSync(folder).sort();
    this.tables = this.numbered(/^(\d+)\.(ldb|sst)$/);
    this.logs = this.numbered(/^(\d+)\.log$/);
    this.version = [this.manifest, manifestSize, ...this.tables.values(), ...this.logs.values()].join();
  }

  private numbered(pattern: RegExp): Map<number, string> {
    const found = this.names.filter((name) => pattern.test(name));
    return new Map(found.map((name): [number, string] => [Number.parseInt(name, 10), name]).sort(([a], [b]) => a - b));
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  read(name: string): Buffer | undefined {
    return unlessDamaged(() => readFileSync(this.path(name)));
  }

  sizeOf(name: string): number | undefined {
    return unlessDamaged(() => statSync(this.path(name)).size);
  }
}

/** The name that LevelDB gives to a file. */
export function fileName(number: number, extension: "log" | "ldb"): string {
  return `${String(number).padStart(6, "0")}.${extension}`;
}
