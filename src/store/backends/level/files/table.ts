import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import snappy from "snappyjs";
import { Cursor, crc32c, type Entry, MalformedError, maskCrc, unlessDamaged } from "./cursor.js";

/* A table is data blocks, a filter, a metaindex that locates the filter, an index of the data blocks, and a footer. */

const FOOTER_BYTES = 48;
const MAGIC = "57fb808b247547db";

/** After each block: one byte for its compression, and its checksum. */
const TRAILER_BYTES = 5;

/** A block ends with the first entry that fills its 4 kB, and a cell has at most 1 MiB. */
const MAX_BLOCK_BYTES = 4 << 20;

/** Where a block is in its file, without the trailer. */
export interface BlockHandle {
  readonly offset: number;
  readonly size: number;
}

/** A data block, with a key that is at least its last and at most the next block's first. */
export interface IndexedBlock extends BlockHandle {
  readonly limit: Buffer;
}

/** A table file, open for reading. Its methods throw MalformedError where its bytes are bad. */
export class Table {
  private constructor(
    private readonly descriptor: number,
    readonly size: number,
  ) {}

  static use<T>(path: string, use: (table: Table) => T): T {
    const descriptor = openSync(path, "r");
    try {
      return use(new Table(descriptor, fstatSync(descriptor).size));
    } finally {
      closeSync(descriptor);
    }
  }

  private read(offset: number, length: number): Buffer {
    if (offset < 0 || offset + length > this.size) throw new MalformedError();
    const bytes = Buffer.allocUnsafe(length);
    if (readSync(this.descriptor, bytes, 0, length, offset) !== length) throw new MalformedError();
    return bytes;
  }

  /** Whether a block matches its checksum. */
  isSound({ offset, size }: BlockHandle): boolean {
    const block = unlessDamaged(() => this.read(offset, size + TRAILER_BYTES));
    return block !== undefined && maskCrc(crc32c(block.subarray(0, -4))) === block.readUInt32LE(size + 1);
  }

  /** The entries of a data block, whether or not it matches its checksum. */
  entries(handle: BlockHandle): Entry[] {
    return this.pairs(handle).map(([key, value]) => {
      const tag = new Cursor(key.subarray(-8));
      const type = tag.fixed(1);
      if (type > 1 || (type === 0 && value.length > 0)) throw new MalformedError();
      return { key: key.subarray(0, -8), sequence: tag.fixed(7), value: type === 1 ? value : undefined };
    });
  }

  /** The data blocks, in order. */
  index(): IndexedBlock[] {
    return this.listed(this.footer().index);
  }

  /** The blocks of the filter, by which LevelDB says that a key is absent without looking. */
  filters(): BlockHandle[] {
    return this.listed(this.footer().metaindex);
  }

  /** Finds the sound data blocks at the start of a table that has lost its index, by their checksums. */
  findBlocks(): BlockHandle[] {
    const file = this.read(0, this.size);
    const blocks: BlockHandle[] = [];
    for (let [offset, summed, crc, at] = [0, 0, 0, 0]; at + TRAILER_BYTES <= file.length; at++) {
      if (file[at] > 1) continue;
      [crc, summed] = [crc32c(file.subarray(summed, at + 1), crc), at + 1];
      if (maskCrc(crc) !== file.readUInt32LE(at + 1)) continue;
      const block = { offset, size: at - offset };
      const first = unlessDamaged(() => this.pairs(block).at(0));
      if (first === undefined || first[0].toString("latin1").startsWith("filter.")) break;
      blocks.push(block);
      offset = summed = at + TRAILER_BYTES;
      [crc, at] = [0, offset - 1];
    }
    return blocks;
  }

  private footer(): { metaindex: BlockHandle; index: BlockHandle } {
    const footer = this.read(this.size - FOOTER_BYTES, FOOTER_BYTES);
    if (footer.toString("hex", FOOTER_BYTES - 8) !== MAGIC) throw new MalformedError();
    const cursor = new Cursor(footer);
    return { metaindex: readHandle(cursor), index: readHandle(cursor) };
  }

  private listed(handle: BlockHandle): IndexedBlock[] {
    if (!this.isSound(handle)) throw new MalformedError();
    return this.pairs(handle).map(([key, value]) => ({ ...readHandle(new Cursor(value)), limit: key.subarray(0, -8) }));
  }

  private pairs({ offset, size }: BlockHandle): [key: Buffer, value: Buffer][] {
    const stored = this.read(offset, size + 1);
    if (stored[size] > 1) throw new MalformedError();
    return parseBlock(stored[size] === 1 ? uncompress(stored.subarray(0, size)) : stored.subarray(0, size));
  }
}

function readHandle(cursor: Cursor): BlockHandle {
  return { offset: cursor.varint(), size: cursor.varint() };
}

function uncompress(bytes: Buffer): Buffer {
  try {
    return snappy.uncompress(bytes, MAX_BLOCK_BYTES);
  } catch {
    throw new MalformedError();
  }
}

/** Each key shares a prefix with the one before, except at the restart points, which are listed at the block's end. */
function parseBlock(block: Buffer): [key: Buffer, value: Buffer][] {
  const end = block.length - 4 - 4 * new Cursor(block.subarray(-4)).fixed(4);
  if (end < 0 || end === block.length - 4) throw new MalformedError();
  const pairs: [Buffer, Buffer][] = [];
  const cursor = new Cursor(block.subarray(0, end));
  let restart = end;
  for (let key = Buffer.alloc(0); !cursor.isDone; ) {
    const isRestart = restart < block.length - 4 && block.readUInt32LE(restart) === cursor.at;
    const [shared, unshared, length] = [cursor.varint(), cursor.varint(), cursor.varint()];
    if (shared > (isRestart ? 0 : key.length)) throw new MalformedError();
    if (isRestart) restart += 4;
    key = Buffer.concat([key.subarray(0, shared), cursor.bytes(unshared)]);
    pairs.push([key, cursor.bytes(length)]);
  }
  if (pairs.length > 0 && restart !== block.length - 4) throw new MalformedError();
  return pairs;
}
