import { isBytes } from "../../encoding/bytes.js";
import { ARRAY, BYTES, NULL, TRUE } from "../../encoding/cbor/heads.js";
import { CborReader } from "../../encoding/cbor/reader.js";
import { CborWriter } from "../../encoding/cbor/writer.js";
import type { Digest } from "../../encoding/hash.js";
import { MAX_CELL_BYTES } from "../../encoding/limits.js";
import { LimitError } from "../../errors.js";
import { type AncestryQuery, type CellRequest, type HeadMove, MAX_ASKED } from "../../sync/peer.js";

/* The binary messages of docs/protocol.md. Each parser throws InvalidCellError or LimitError, and nothing else. */

const MAX_TEXT_BYTES = 255;

/** A cell by its hash, or with `index` one of the cells that it links to. */
export interface Address {
  readonly digest: Digest;
  readonly index?: number;
}

/** A move as it is sent. A second try has the same `id`, so the server can tell whether the first took effect. */
export interface SentMove extends HeadMove {
  readonly id: string;
  readonly isRetry: boolean;
}

/** On the wire, `cells` may be what `packCells` gives. */
export interface Upload<Cells = readonly Uint8Array[]> {
  /** The server's epoch when the client found out what it has, or "" if that does not matter. */
  readonly epoch: string;
  readonly cells: Cells;
  readonly move?: SentMove;
}

export type SentUpload = Upload<readonly Uint8Array[] | Uint8Array>;

function build(write: (writer: CborWriter) => void): Uint8Array {
  const writer = new CborWriter();
  write(writer);
  return writer.buffer.subarray(0, writer.position);
}

function writeList<T>(writer: CborWriter, items: readonly T[], write: (item: T) => void): void {
  writer.head(ARRAY, items.length);
  for (const item of items) write(item);
}

function parse<T>(bytes: Uint8Array, read: (reader: CborReader) => T): T {
  const reader = new CborReader(bytes);
  const message = read(reader);
  reader.finish();
  return message;
}

function checkCount(count: number): number {
  if (count <= MAX_ASKED) return count;
  throw new LimitError(`A message holds or names at most ${MAX_ASKED} cells`);
}

function readList<T>(reader: CborReader, read: () => T): T[] {
  return Array.from({ length: checkCount(reader.arrayLength()) }, read);
}

function readOptional<T>(reader: CborReader, read: () => T): T | undefined {
  if (reader.peek() !== NULL) return read();
  reader.position++;
  return undefined;
}

function expectFields(reader: CborReader, count: number): void {
  if (reader.arrayLength() !== count) reader.fail(`expected an array of ${count} fields`);
}

function writeDigests(writer: CborWriter, digests: readonly Digest[]): void {
  writeList(writer, digests, (digest) => writer.digest(digest));
}

function readDigests(reader: CborReader): Digest[] {
  return readList(reader, () => reader.digest());
}

export function encodeDigests(digests: readonly Digest[]): Uint8Array {
  return build((writer) => writeDigests(writer, digests));
}

export function parseDigests(bytes: Uint8Array): Digest[] {
  return parse(bytes, readDigests);
}

export function encodeFlags(flags: readonly boolean[]): Uint8Array {
  return build((writer) => writeList(writer, flags, (flag) => writer.boolean(flag)));
}

export function parseFlags(bytes: Uint8Array): boolean[] {
  return parse(bytes, (reader) => readList(reader, () => reader.boolean()));
}

export function encodeCells(cells: readonly (Uint8Array | undefined)[]): Uint8Array {
  return build((writer) => writeList(writer, cells, (cell) => (cell ? writer.bytes(cell) : writer.byte(NULL))));
}

export function parseCells(bytes: Uint8Array): (Uint8Array | undefined)[] {
  return parse(bytes, (reader) => readList(reader, () => readOptional(reader, () => reader.bytes(MAX_CELL_BYTES))));
}

/** Each run of requests with one parent is a group: the parent's hash and their indices. A hash alone is that cell. */
export function encodeRequests(requests: readonly CellRequest[]): Uint8Array {
  const groups: { digest: Digest; indices: number[] }[] = [];
  for (const [i, { digest, parent, index }] of requests.entries()) {
    if (parent === undefined || parent !== requests[i - 1]?.parent)
      groups.push({ digest: parent ?? digest, indices: [] });
    if (index !== undefined) groups[groups.length - 1].indices.push(index);
  }
  return build((writer) =>
    writeList(writer, groups, ({ digest, indices }) => {
      if (indices.length > 0) writer.head(ARRAY, 1 + indices.length);
      writer.digest(digest);
      for (const index of indices) writer.integer(index);
    }),
  );
}

export function parseRequests(bytes: Uint8Array): Address[] {
  return parse(bytes, (reader) => {
    const addresses: Address[] = [];
    readList(reader, () => {
      const isGroup = (reader.peek() & 0xe0) === ARRAY;
      const count = isGroup ? reader.arrayLength() - 1 : 1;
      if (count < 1) reader.fail("a group is a hash and at least one index");
      checkCount(addresses.length + count);
      const digest = reader.digest();
      for (let i = 0; i < count; i++) addresses.push(isGroup ? { digest, index: reader.uint() } : { digest });
    });
    return addresses;
  });
}

/** Each root is its hash, and then its base: a hash, `true` for the root before it, or null. */
export function encodeRoots(roots: readonly CellRequest[]): Uint8Array {
  return build((writer) => {
    let previous: Digest | undefined;
    writeList(writer, roots, ({ digest, base }) => {
      writer.head(ARRAY, 2);
      writer.digest(digest);
      if (base === undefined) writer.byte(NULL);
      else if (base === previous) writer.boolean(true);
      else writer.digest(base);
      previous = digest;
    });
  });
}

export function parseRoots(bytes: Uint8Array): CellRequest[] {
  return parse(bytes, (reader) => {
    let previous: Digest | undefined;
    return readList(reader, () => {
      expectFields(reader, 2);
      const digest = reader.digest();
      const isChained = previous !== undefined && reader.peek() === TRUE && reader.boolean();
      const base = isChained ? previous : readOptional(reader, () => reader.digest());
      previous = digest;
      return { digest, base };
    });
  });
}

export function encodeChanges(count: number, packed: Uint8Array): Uint8Array {
  return build((writer) => {
    writer.head(ARRAY, 2);
    writer.integer(count);
    writer.bytes(packed);
  });
}

/** `asked` is how many roots the request had. */
export function parseChanges(bytes: Uint8Array, asked: number): { count: number; packed: Uint8Array } {
  return parse(bytes, (reader) => {
    expectFields(reader, 2);
    const count = reader.uint();
    if (count < 1 || count > asked) reader.fail(`it covers ${count} roots, where ${asked} were asked for`);
    return { count, packed: reader.bytes(Infinity) };
  });
}

/** `list` is the JSON of some signatures. */
export function encodeSigning(name: string, list: string): Uint8Array {
  return build((writer) => {
    writer.head(ARRAY, 2);
    writer.text(name);
    writer.text(list);
  });
}

export function parseSigning(bytes: Uint8Array): { name: string; list: string } {
  return parse(bytes, (reader) => {
    expectFields(reader, 2);
    return { name: reader.text(MAX_TEXT_BYTES), list: reader.text(Infinity) };
  });
}

export function encodeAncestryQuery({ starts, stops, limit }: AncestryQuery): Uint8Array {
  return build((writer) => {
    writer.head(ARRAY, 3);
    writeDigests(writer, starts);
    writeDigests(writer, stops);
    writer.integer(limit);
  });
}

export function parseAncestryQuery(bytes: Uint8Array): AncestryQuery {
  return parse(bytes, (reader) => {
    expectFields(reader, 3);
    return { starts: readDigests(reader), stops: readDigests(reader), limit: checkCount(reader.uint()) };
  });
}

export function encodeUpload({ epoch, cells, move }: SentUpload): Uint8Array {
  return build((writer) => {
    writer.head(ARRAY, 3);
    writer.text(epoch);
    if (isBytes(cells)) writer.bytes(cells);
    else writeList(writer, cells, (cell) => writer.bytes(cell));
    if (move === undefined) return writer.byte(NULL);
    writer.head(ARRAY, 5);
    writer.text(move.name);
    for (const digest of [move.expected, move.next]) digest === undefined ? writer.byte(NULL) : writer.digest(digest);
    writer.text(move.id);
    writer.boolean(move.isRetry);
  });
}

export function parseUpload(bytes: Uint8Array): SentUpload {
  return parse(bytes, (reader) => {
    const text = (): string => reader.text(MAX_TEXT_BYTES);
    const commit = (): Digest | undefined => readOptional(reader, () => reader.digest());
    const move = (): SentMove => {
      expectFields(reader, 5);
      return { name: text(), expected: commit(), next: commit(), id: text(), isRetry: reader.boolean() };
    };
    expectFields(reader, 3);
    const epoch = text();
    const isPacked = (reader.peek() & 0xe0) === BYTES;
    const cells = isPacked ? reader.bytes(Infinity) : readList(reader, () => reader.bytes(MAX_CELL_BYTES));
    return { epoch, cells, move: readOptional(reader, move) };
  });
}
