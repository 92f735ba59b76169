import { concatBytes, toLatin1, writeLatin1 } from "../encoding/bytes.js";
import { Cid, decodeDagCbor, encodeDagCbor } from "../encoding/cbor/dag-cbor.js";
import { CID_PREFIX, DIGEST_BYTES, type Digest, Hash } from "../encoding/hash.js";
import { MAX_CELL_BYTES } from "../encoding/limits.js";
import { InvalidCellError } from "../errors.js";
import type { ByteReader } from "./byte-reader.js";

/*
 * A CAR of version 1 is a header and then blocks, each after its length as a varint. A block is a CID and its bytes.
 * Version 2 wraps that in a fixed header, which says where it lies, and an index, which a stream has no use for.
 */

const CID_BYTES = CID_PREFIX.length + DIGEST_BYTES;
const MAX_HEADER_BYTES = 1 << 20;

/** Other tools allow larger blocks than cells, and such a file is still to be told from one that is no CAR. */
const MAX_BLOCK_BYTES = 8 * MAX_CELL_BYTES;

/** Sixteen bytes of flags, then the offset and the size of the data, and the offset of the index. */
const V2_HEADER_BYTES = 40;

export interface Block {
  /** `undefined` if the block's CID is of a kind that no cell has. */
  readonly digest: Digest | undefined;
  /** Unchecked. With no digest, they start with the CID. */
  readonly bytes: Uint8Array;
  /** Where it starts in the file. */
  readonly offset: number;
}

export interface Car {
  readonly roots: readonly Cid[];
  readonly blocks: AsyncIterable<Block>;
}

function varint(value: number): number[] {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...varint(value >>> 7)];
}

export function encodeCarHeader(root: Digest): Uint8Array {
  const header = encodeDagCbor({ version: 1, roots: [Cid.of(Hash.fromDigest(root))] });
  return concatBytes([Uint8Array.from(varint(header.length)), header]);
}

export function encodeCarBlocks(cells: readonly { readonly digest: Digest; readonly bytes: Uint8Array }[]): Uint8Array {
  const lengths = cells.map(({ bytes }) => varint(CID_BYTES + bytes.length));
  const blocks = new Uint8Array(
    cells.reduce((sum, { bytes }, i) => sum + lengths[i].length + CID_BYTES + bytes.length, 0),
  );
  let position = 0;
  for (const [i, { digest, bytes }] of cells.entries()) {
    blocks.set(lengths[i], position);
    position += lengths[i].length;
    writeLatin1(CID_PREFIX + digest, blocks, position);
    blocks.set(bytes, position + CID_BYTES);
    position += CID_BYTES + bytes.length;
  }
  return blocks;
}

function notCar(reason: string, cause?: unknown): never {
  throw new InvalidCellError(`this is not a CAR: ${reason}`, undefined, { cause });
}

/** The roots of a header of version 1, and `undefined` for the start of version 2. */
function parseCarHeader(bytes: Uint8Array): Cid[] | undefined {
  let header: { version?: unknown; roots?: unknown };
  try {
    header = Object(decodeDagCbor(bytes));
  } catch (cause) {
    notCar("its header is not DAG-CBOR", cause);
  }
  const { version, roots } = header;
  if (version === 2) return undefined;
  if (typeof version !== "number") notCar("its header has no version");
  if (version !== 1) throw new InvalidCellError(`the CAR has version ${version}, and only 1 and 2 can be read`);
  return Array.isArray(roots) && roots.every((root) => root instanceof Cid) ? roots : notCar("its header has no roots");
}

async function readHeader(input: ByteReader): Promise<Cid[] | undefined> {
  const length = await input.varint();
  if (!length || length > MAX_HEADER_BYTES) notCar("it does not start with the length of a header");
  // Any short file looks like a header that is cut short, unless the first byte is looked at by itself.
  const first = await input.bytes(1);
  if (length === 0x1f && first[0] === 0x8b) notCar("it is compressed with gzip, so decompress it first");
  if (first[0] >> 5 !== 5) notCar("it does not start with a header");
  return parseCarHeader(concatBytes([first, await input.bytes(length - 1)]));
}

/** Reads the header of a CAR of either version. Only the framing is checked. Throws nothing but InvalidCellError. */
export async function readCar(input: ByteReader): Promise<Car> {
  const roots = await readHeader(input);
  if (roots !== undefined) return { roots, blocks: readBlocks(input, undefined) };
  const fields = new DataView((await input.bytes(V2_HEADER_BYTES)).buffer);
  const [start, size] = [16, 24].map((offset) => Number(fields.getBigUint64(offset, true)));
  if (start < input.position) notCar("its data starts inside its header");
  await input.skipTo(start);
  const inner = (await readHeader(input)) ?? notCar("version 2 must hold version 1");
  return { roots: inner, blocks: readBlocks(input, start + size) };
}

async function* readBlocks(input: ByteReader, end: number | undefined): AsyncGenerator<Block, void, undefined> {
  while (end === undefined ? !(await input.isAtEnd()) : input.position < end) {
    const offset = input.position;
    const length = await input.varint();
    if (!length || length > MAX_BLOCK_BYTES || input.position + length > (end ?? Infinity)) {
      throw new InvalidCellError(`the CAR is damaged at byte ${offset}: no block can have the length given there`);
    }
    const bytes = await input.bytes(length);
    const isCell = length >= CID_BYTES && toLatin1(bytes, 0, CID_PREFIX.length) === CID_PREFIX;
    const digest = isCell ? toLatin1(bytes, CID_PREFIX.length, DIGEST_BYTES) : undefined;
    yield { digest, bytes: isCell ? bytes.subarray(CID_BYTES) : bytes, offset };
  }
}
