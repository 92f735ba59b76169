import { Cursor, MalformedError } from "./cursor.js";
import { readRecords } from "./log.js";

/** A table that the manifest lists. */
export interface LiveTable {
  readonly level: number;
  readonly size: number;
  /** Its first and last keys. */
  readonly first: Buffer;
  readonly last: Buffer;
}

/** The state that the edits in a MANIFEST file add up to. */
export interface Manifest {
  /** By the number in the file's name. */
  readonly tables: Map<number, LiveTable>;
  /** The oldest log whose batches are not in a table yet. It is 0 until the first opening has finished. */
  logNumber: number;
  lastSequence: number;
  /** How many bytes its sound records take. */
  soundLength: number;
  /** Where the last of them starts. */
  lastEditAt: number;
}

const Tag = { comparator: 1, log: 2, nextFile: 3, sequence: 4, pointer: 5, removed: 6, added: 7, previousLog: 9 };

/** Throws MalformedError unless the file is sound up to its last record, which a crash may have torn. */
export function parseManifest(file: Buffer): Manifest {
  const manifest: Manifest = { tables: new Map(), logNumber: -1, lastSequence: -1, soundLength: 0, lastEditAt: 0 };
  for (const { data, end, skipped } of readRecords(file)) {
    if (skipped > 0) throw new MalformedError();
    for (const cursor = new Cursor(data); !cursor.isDone; ) applyField(manifest, cursor);
    [manifest.lastEditAt, manifest.soundLength] = [manifest.soundLength, end];
  }
  if (manifest.logNumber < 0 || manifest.lastSequence < 0) throw new MalformedError();
  return manifest;
}

function applyField(manifest: Manifest, cursor: Cursor): void {
  const tag = cursor.varint();
  if (tag === Tag.comparator) return void cursor.slice();
  const number = cursor.varint();
  const key = (): Buffer => cursor.slice().subarray(0, -8);
  if (tag === Tag.log) manifest.logNumber = number;
  else if (tag === Tag.sequence) manifest.lastSequence = number;
  else if (tag === Tag.pointer) key();
  else if (tag === Tag.removed) manifest.tables.delete(cursor.varint());
  else if (tag === Tag.added) {
    manifest.tables.set(cursor.varint(), { level: number, size: cursor.varint(), first: key(), last: key() });
  } else if (tag !== Tag.nextFile && tag !== Tag.previousLog) throw new MalformedError();
}
