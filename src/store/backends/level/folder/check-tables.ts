import { existsSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { sha256 } from "#sha256";
import { isCellKey } from "../backend.js";
import { type Entry, unlessDamaged } from "../files/cursor.js";
import { type IndexedBlock, Table } from "../files/table.js";
import { Inspection } from "./inspect.js";

/** LevelDB starts to compact level 0 into level 1 when it has this many tables. */
const COMPACTION_TRIGGER = 4;

/** Everything that is wrong with a folder's files, apart from the content of cells. O(bytes). */
export async function findFolderDamage(folder: string, signal?: AbortSignal): Promise<string[]> {
  const inspection = await Inspection.ofAsync(folder);
  return [...new Set([...inspection.damage, ...(await checkTables(inspection, Infinity, signal))])];
}

/**
 * Checks the tables that opening is about to compact, if any. A compaction checks no checksum: on a bad block it
 * aborts the process, or drops the block and deletes the file. The size of these two levels is bounded.
 */
export async function checkPendingCompaction(inspection: Inspection): Promise<string[]> {
  const young = [...(inspection.manifest?.tables.values() ?? [])].filter(({ level }) => level === 0).length;
  return young + Number(inspection.hasLoggedWrites) >= COMPACTION_TRIGGER ? checkTables(inspection, 1) : [];
}

async function checkTables(
  { manifest, listing }: Inspection,
  maxLevel: number,
  signal?: AbortSignal,
): Promise<string[]> {
  const damage: string[] = [];
  for (const [number, { level, size }] of manifest?.tables ?? []) {
    if (level > maxLevel) continue;
    signal?.throwIfAborted();
    const name = listing.tables.get(number) as string;
    const isSound = unlessDamaged(() =>
      Table.use(listing.path(name), (table) => table.size === size && isReadable(table)),
    );
    // A table that has gone since the inspection was compacted.
    if (!isSound && existsSync(listing.path(name))) damage.push(`${name} is corrupt`);
    await setImmediate();
  }
  return damage;
}

function isReadable(table: Table): boolean {
  return (
    table.filters().every((block) => table.isSound(block)) &&
    table.index().every((block, i, all) => table.isSound(block) || isConfinedToCells(table, block, all[i - 1]))
  );
}

/**
 * Whether the damage to a block lies in the content of its cells, and not in its keys or its structure. LevelDB reads
 * such a block safely, each cell's hash reveals the damage, and a repair from a replica overrides it.
 */
function isConfinedToCells(table: Table, block: IndexedBlock, previous?: IndexedBlock): boolean {
  const entries = table.entries(block);
  const keys = [previous?.limit ?? Buffer.alloc(0), ...entries.map(({ key }) => key), block.limit];
  if (!entries.every(({ key }) => isCellKey(key)) || keys.some((key, i) => i > 0 && key.compare(keys[i - 1]) < 0))
    return false;
  const wrongBytes = entries.map(countWrongKeyBytes).filter((count) => count > 0);
  // A damaged value changes nearly every byte of its hash, and a damaged key differs from the hash in only a few.
  return wrongBytes.length > 0 && wrongBytes.every((count) => count > 24);
}

function countWrongKeyBytes({ key, value }: Entry): number {
  if (value === undefined) return 0;
  const digest = sha256(value);
  return key.subarray(1).filter((byte, i) => byte !== digest.charCodeAt(i)).length;
}
