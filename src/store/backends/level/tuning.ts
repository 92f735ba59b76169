/**
 * LevelDB maps each open table into memory, and a read of a table that is not open must first map it and read its
 * index. It keeps ten of `maxOpenFiles` for other files.
 */
const TABLE_BYTES = 1_500_000;

/**
 * Up to 512 tables stay open, which covers ten million small records. Keys are hashes, so each flush of the write buffer
 * overlaps every table below it, and a larger buffer means less compaction.
 */
const FAST = { maxFileSize: TABLE_BYTES, maxOpenFiles: 522, writeBufferSize: 16 << 20 };

/** 64 tables, the fewest that LevelDB allows, and its default buffer of 4 MB. */
const LOW_MEMORY = { maxFileSize: TABLE_BYTES, maxOpenFiles: 74 };

export interface TuningOptions {
  /**
   * Has LevelDB map at most 100 MB of its files into memory, and not 770 MB. Random reads of a larger store are then
   * slower. It suits snapshots, which read each cell once.
   */
  readonly lowMemory?: boolean;
}

/** LevelDB's options for a folder. */
export function tuningFor({ lowMemory }: TuningOptions): object {
  return lowMemory ? LOW_MEMORY : FAST;
}
