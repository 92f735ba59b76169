import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/**
 * The path of a program on PATH or in one of `folders`, or `undefined` if there is none, so that its tests are skipped.
 * With MERKLE_CELLS_REQUIRE_PROGRAMS set, as in `.ci/run`, a missing program is an error.
 */
export function findProgram(name: string, folders: readonly string[] = ["/usr/sbin"]): string | undefined {
  const places = [...(process.env.PATH ?? "").split(delimiter), ...folders];
  const path = places.map((folder) => join(folder, name)).find(existsSync);
  if (path === undefined && process.env.MERKLE_CELLS_REQUIRE_PROGRAMS) throw new Error(`${name} is not installed`);
  return path;
}
