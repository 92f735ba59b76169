import { sha256 } from "#sha256";
import { toLatin1 } from "../../encoding/bytes.js";
import { MAP, NULL, TAG } from "../../encoding/cbor/heads.js";
import { CborWriter } from "../../encoding/cbor/writer.js";
import { DIGEST_BYTES, type Digest, Hash } from "../../encoding/hash.js";
import { MAX_CELL_BYTES, MAX_EMBEDDED_BYTES, MAX_STRUCTURE_NESTING, MAX_TOTAL_NESTING } from "../../encoding/limits.js";
import { LimitError } from "../../errors.js";
import { Cell } from "../cell.js";
import * as Kind from "../kind-numbers.js";
import type { CellLoader } from "../loading/cell-loader.js";
import { type Link, Stub } from "../loading/stub.js";
import { Ref } from "../ref.js";
import { type Frozen, type FrozenRecord, isRecord, type LongValue, type Slot } from "../values/slot.js";
import { writeBigint } from "./bigints.js";
import { itemOf, type List } from "./list.js";
import { shapeOf } from "./shapes.js";

/** What writing a cell came across. */
export interface Parts {
  /** The cells that it links to, in order. */
  readonly links: Link[];
  /** The structures embedded in it. */
  readonly embedded: Cell[];
  /** What a lazy node from this loader has left unchanged may be missing from both lists. */
  readonly omitsFrom?: CellLoader;
  /** Whether the cell has such a node. */
  hasOmitted?: boolean;
}

export const TOO_LARGE_FOR_CELL = `A plain value must fit in one cell of ${MAX_CELL_BYTES} bytes: use fromJS to turn large arrays and objects into structures`;

const MAX_FRONT_BYTES = 128;

/** Thrown to `hashSome` by work that can go on later from where it stopped. */
export const PAUSE = Symbol("pause");

/**
 * Writes cells and values. The buffer is a stack: to hash a child in the middle of its parent, the child is
 * written after the parent's bytes so far, hashed there, and dropped.
 */
export class CellWriter extends CborWriter {
  parts: Parts | undefined = undefined;
  depth = 0;
  structureDepth = 0;

  /** The bytes hashed so far, and the count at which `hashSome` stops. */
  work = 0;
  pauseAt = Number.POSITIVE_INFINITY;

  /** Views of the start of the buffer, by length. They save an allocation for each key that is hashed. */
  private readonly fronts = new Array<Uint8Array | undefined>(MAX_FRONT_BYTES + 1).fill(undefined);

  value(value: Frozen): void {
    if (typeof value === "number") this.number(value);
    else if (typeof value === "string") this.text(value);
    else if (typeof value === "bigint") writeBigint(this, value);
    else if (typeof value === "boolean") this.boolean(value);
    else if (value === null) this.byte(NULL);
    else this.object(value);
  }

  private number(value: number): void {
    if (Number.isSafeInteger(value)) this.integer(value);
    else if (Number.isFinite(value)) this.float(value);
    else {
      this.kind(Kind.nonFinite, 1);
      this.integer(Number.isNaN(value) ? 0 : Math.sign(value));
    }
  }

  private object(value: Frozen & object): void {
    if (++this.depth > MAX_TOTAL_NESTING) throw tooDeep();
    if (isRecord(value)) {
      this.record(value as FrozenRecord);
    } else if (Array.isArray(value)) {
      this.kind(Kind.array, value.length);
      for (let i = 0; i < value.length; i++) this.value(value[i]);
    } else if (value instanceof Cell) {
      this.parts?.embedded.push(value);
      value.write(this);
    } else if (value instanceof Uint8Array) {
      this.bytes(value);
    } else if (value instanceof Hash) {
      this.kind(Kind.hash, 1);
      this.digest(value.digest);
    } else if (value instanceof Ref) {
      this.kind(Kind.ref, 1);
      this.link(value.link);
    } else {
      const { isText, blob } = value as LongValue;
      this.kind(isText ? Kind.longString : Kind.longBytes, 1);
      this.object(blob);
    }
    this.depth--;
  }

  private record(record: FrozenRecord): void {
    const { sorted, isSorted } = shapeOf(record);
    const values = isSorted ? Object.values(record) : sorted.map((key) => record[key]);
    this.head(MAP, sorted.length);
    for (let i = 0; i < sorted.length; i++) {
      this.text(sorted[i]);
      this.value(values[i]);
    }
  }

  /** Brackets the writing of a structure, to bound the recursion. */
  enterStructure(): void {
    if (++this.structureDepth > MAX_STRUCTURE_NESTING) throw tooDeep();
  }

  leaveStructure(): void {
    this.structureDepth--;
  }

  slot(slot: Slot): void {
    if (typeof slot === "object" && (slot instanceof Cell || slot instanceof Stub)) this.embed(slot);
    else this.value(slot);
  }

  /** Writes a leaf: its items, each followed by its value if there are values. */
  leaf(kind: number, name: string | undefined, items: List<Slot>, values: List<Slot> | undefined): void {
    this.namedKind(kind, name, items.length * (values ? 2 : 1));
    if (!Array.isArray(items)) items.writeWith(this, items, values, writeItem);
    else if (values !== undefined && !Array.isArray(values)) values.writeWith(this, items, values, writeItem);
    else {
      for (let i = 0; i < items.length; i++) {
        this.slot(items[i]);
        if (values) this.slot(values[i]);
      }
    }
  }

  /** Whether bytes that `loader` loaded may be copied, although the links in them then go unnoted. */
  mayCopyFrom(loader: CellLoader): boolean {
    if (this.parts === undefined) return true;
    if (this.parts.omitsFrom !== loader) return false;
    this.parts.hasOmitted = true;
    return true;
  }

  namedKind(kind: number, name: string | undefined, fields: number): void {
    this.kind(kind, name === undefined ? fields : fields + 1);
    if (name !== undefined) this.text(name);
  }

  /** Writes a cell in place if it is small, and links to it if not. A stub is always of a large cell. */
  embed(link: Link): void {
    if (link instanceof Cell && link.byteLength <= MAX_EMBEDDED_BYTES) {
      const { position, parts } = this;
      const linkCount = parts?.links.length ?? 0;
      parts?.embedded.push(link);
      link.write(this);
      if (this.position - position <= MAX_EMBEDDED_BYTES) return;
      this.recordDigest(link, position);
      this.position = position;
      if (parts) parts.links.length = linkCount;
    }
    this.link(link);
  }

  link(link: Link): void {
    if (link.knownDigest === "") {
      // Hashed here, and not through `digest`, which would double the stack that each level of a tree takes.
      const { position, parts } = this;
      this.parts = undefined;
      writeAndHashCell(this, position, link as Cell);
      this.parts = parts;
      this.position = position;
      if (this.work > this.pauseAt) throw PAUSE;
    }
    this.cid(link.knownDigest);
    this.noteLink(link);
  }

  noteLink(link: Link): void {
    this.parts?.links.push(link instanceof Stub ? link.target : link);
  }

  /** Notes the length and digest of the cell that was written from `start`. */
  recordDigest(cell: Cell, start: number): void {
    if (this.position - start > MAX_CELL_BYTES) throw new LimitError(TOO_LARGE_FOR_CELL);
    cell.knownDigest = this.digestFrom(start);
    cell.byteLength = this.position - start;
    this.work += cell.byteLength;
  }

  digestFrom(start: number): Digest {
    const { buffer, position, fronts } = this;
    if (start > 0 || position > MAX_FRONT_BYTES)
      return sha256(new Uint8Array(this.view.buffer, start, position - start));
    fronts[position] ??= buffer.subarray(0, position);
    return sha256(fronts[position]);
  }

  protected override grow(length: number): void {
    super.grow(length);
    this.fronts.fill(undefined);
  }
}

function writeItem(writer: CellWriter, list: List<Slot>, index: number): void {
  writer.slot(itemOf(list, index));
}

function tooDeep(): LimitError {
  return new LimitError(
    `Structures nest at most ${MAX_STRUCTURE_NESTING} deep, and ${MAX_TOTAL_NESTING} with the nodes and plain values ` +
      "between them: link deeper values with Ref.of",
  );
}

let shared: CellWriter | undefined;

/** Runs `use` on the shared writer, and afterwards drops whatever it wrote. */
export function withWriter<A, R>(
  use: (writer: CellWriter, start: number, argument: A) => R,
  argument: A,
  parts?: Parts,
): R {
  shared ??= new CellWriter();
  const writer = shared;
  const { position, depth, structureDepth, pauseAt, parts: outerParts } = writer;
  // A write within a write may be part of work that could not be resumed, so it never pauses.
  writer.pauseAt = Number.POSITIVE_INFINITY;
  writer.parts = parts;
  try {
    return use(writer, position, argument);
  } finally {
    writer.position = position;
    writer.depth = depth;
    writer.structureDepth = structureDepth;
    writer.pauseAt = pauseAt;
    writer.parts = outerParts;
  }
}

function writeAndHashCell(writer: CellWriter, start: number, cell: Cell): Digest {
  if (++writer.depth > MAX_TOTAL_NESTING) throw tooDeep();
  cell.write(writer);
  if (cell.knownDigest === "") writer.recordDigest(cell, start);
  writer.depth--;
  return cell.knownDigest;
}

function writeAndCopy(writer: CellWriter, start: number, cell: Cell): Uint8Array {
  writeAndHashCell(writer, start, cell);
  return writer.buffer.slice(start, writer.position);
}

function writeAndHash(writer: CellWriter, start: number, value: Frozen): Digest {
  writer.value(value);
  return writer.digestFrom(start);
}

export function computeDigest(cell: Cell): Digest {
  return withWriter(writeAndHashCell, cell);
}

/**
 * Hashes about `bytes` of the cells below `cell`, and returns whether that finished it. Each cell keeps its digest, so
 * the next call goes on from there.
 */
export function hashSome(cell: Cell, bytes: number): boolean {
  try {
    if (cell.knownDigest !== "") return true;
    withWriter((writer, start) => {
      writer.work = 0;
      writer.pauseAt = bytes;
      writeAndHashCell(writer, start, cell);
    }, undefined);
    return true;
  } catch (error) {
    if (error === PAUSE) return false;
    throw error;
  }
}

export function encodeCell(cell: Cell, parts?: Parts): Uint8Array {
  return withWriter(writeAndCopy, cell, parts);
}

/** The digest of an encoded element or key: of its bytes, or the one in it if it is a link. */
export function digestOfEncoded(bytes: Uint8Array, start: number, end: number): Digest {
  if ((bytes[start] & 0xe0) === TAG) return toLatin1(bytes, end - DIGEST_BYTES, DIGEST_BYTES);
  // Copying a short key into the shared buffer costs less than making a view of it.
  shared ??= new CellWriter();
  const { position } = shared;
  shared.rawRange(bytes, start, end);
  const digest = shared.digestFrom(position);
  shared.position = position;
  return digest;
}

/** The digest of a small plain value. */
export function digestOfValue(value: Frozen): Digest {
  return withWriter(writeAndHash, value);
}
