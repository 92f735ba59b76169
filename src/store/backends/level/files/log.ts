import { Cursor, crc32c, type Entry, MalformedError, maskCrc, unlessDamaged } from "./cursor.js";

/* The write-ahead logs and the manifest are records, cut into checksummed fragments that do not cross a block. */

const BLOCK_BYTES = 32_768;
const HEADER_BYTES = 7;
const [FULL, FIRST, LAST] = [1, 2, 4];

export interface LogRecord {
  readonly data: Buffer;
  /** Where it ends in the file. */
  readonly end: number;
  /** How many bytes between the previous record and this one are in no sound record. */
  readonly skipped: number;
}

/** Where the fragment at an offset ends, if it is sound. */
function fragmentEnd(file: Buffer, at: number): number | undefined {
  const end = at + HEADER_BYTES + file.readUInt16LE(at + 4);
  const type = file[at + 6];
  if (type < FULL || type > LAST || end > file.length || end > at - (at % BLOCK_BYTES) + BLOCK_BYTES) return undefined;
  return maskCrc(crc32c(file.subarray(at + 6, end))) === file.readUInt32LE(at) ? end : undefined;
}

/** Every sound record. After bad bytes it searches for the next one, where LevelDB drops the rest of the block. */
export function* readRecords(file: Buffer): Generator<LogRecord, void, undefined> {
  let parts: Buffer[] = [];
  let skipped = 0;
  const dropParts = (): void => {
    for (const part of parts) skipped += HEADER_BYTES + part.length;
    parts = [];
  };
  for (let at = 0; at + HEADER_BYTES <= file.length; ) {
    const room = BLOCK_BYTES - (at % BLOCK_BYTES);
    if (room < HEADER_BYTES) {
      at += room;
      continue;
    }
    const end = fragmentEnd(file, at);
    const type = file[at + 6];
    const isStart = type === FULL || type === FIRST;
    if (end === undefined || isStart) dropParts();
    if (end === undefined || (!isStart && parts.length === 0)) skipped += (end ?? at + 1) - at;
    else parts.push(file.subarray(at + HEADER_BYTES, end));
    at = end ?? at + 1;
    if (parts.length === 0 || (type !== FULL && type !== LAST)) continue;
    yield { data: parts.length === 1 ? parts[0] : Buffer.concat(parts), end: at, skipped };
    [parts, skipped] = [[], 0];
  }
}

/** One atomic write. */
export interface Batch {
  /** The sequence number of its first entry. */
  readonly sequence: number;
  readonly entries: readonly Entry[];
  /** Whether bad bytes come before it. A crash cannot do that, as each batch is flushed before the next is written. */
  readonly followsDamage: boolean;
}

/** Every sound batch of a write-ahead log. */
export function* readBatches(file: Buffer): Generator<Batch, void, undefined> {
  let expected: number | undefined;
  let unread = 0;
  for (const { data, skipped } of readRecords(file)) {
    unread += skipped;
    const batch = unlessDamaged(() => parseBatch(data));
    // A cell can hold another database's log. Its records show inside a torn batch, with numbers that do not fit here.
    const gap = batch && expected !== undefined ? batch.sequence - expected : 1;
    if (batch === undefined || (unread > 0 && (gap < 1 || gap > unread))) {
      unread += HEADER_BYTES + data.length;
      continue;
    }
    yield { ...batch, followsDamage: unread > 0 };
    [expected, unread] = [batch.sequence + batch.entries.length, 0];
  }
}

function parseBatch(data: Buffer): Omit<Batch, "followsDamage"> {
  const cursor = new Cursor(data);
  const sequence = cursor.fixed(8);
  const count = cursor.fixed(4);
  const entries: Entry[] = [];
  while (!cursor.isDone) {
    const isPut = cursor.fixed(1) === 1;
    entries.push({
      key: cursor.slice(),
      sequence: sequence + entries.length,
      value: isPut ? cursor.slice() : undefined,
    });
  }
  if (entries.length !== count) throw new MalformedError();
  return { sequence, entries };
}
