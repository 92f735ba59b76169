import type { Codec } from "../../cells/cell.js";
import type { CellWriter } from "../../cells/codec/writer.js";
import * as Kind from "../../cells/kind-numbers.js";
import type { Slot } from "../../cells/values/slot.js";
import { isBytes } from "../../encoding/bytes.js";
import type { Hash } from "../../encoding/hash.js";
import { InvalidValueError, LimitError } from "../../errors.js";
import { checkAsyncIterable, checkSize, isIndex, toPosition } from "../base/arguments.js";
import { iterateAsync } from "../base/scan.js";
import { Structure } from "../base/structure.js";
import { checkRelaxed } from "../chunked-tree/check.js";
import { concat, overLeaves } from "../chunked-tree/concat.js";
import { descend, slice } from "../chunked-tree/edit.js";
import { headerCodec, writeHeader } from "../chunked-tree/header.js";
import type { Tree, TreeNode } from "../chunked-tree/leaf-and-branch.js";
import { rechunk } from "../chunked-tree/rechunk.js";
import { jsonSafe } from "../values/json.js";
import type { Printer } from "../values/print.js";
import { type BlobChunk, ByteChunker, blobTreeType } from "./chunks.js";
import { isUtf8 } from "./utf8.js";

/** The most bytes that one Uint8Array holds on every platform. */
const MAX_WHOLE_BYTES = 2 ** 31 - 1;

/*
 * Note [Joining large blobs]
 *
 * Re-cutting remembers what a repeated subtree gave for what was pending before it, but the bytes pending can be any
 * of 65,536 lengths. So a blob that is doubled again and again would hash in time linear in its size, and not in the
 * number of joins. A canonical subtree is met in few states, however it repeats. So of two large blobs the smaller is
 * re-cut before they are joined, and each join adds only one boundary for the next hash to re-cut.
 */
const LAZY_JOIN_BYTES = 1 << 20;

export interface BlobOptions {
  /** A `Store` to write the chunks to as they come, so that the blob can be larger than memory. The result is then lazy. */
  readonly store?: BlobStore;
}

/** A `Store`. */
export interface BlobStore {
  get(hash: Hash): Promise<unknown>;
  /** @internal */
  writeBlob(stream: Pieces): Promise<Hash>;
}

export type Pieces = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** Bytes of any length, cut into chunks by their content, so that blobs that are alike share most of their cells. */
export class ChunkedBlob extends Structure implements Iterable<Uint8Array>, AsyncIterable<Uint8Array> {
  readonly size: number;

  /** @internal */
  constructor(
    /** @internal */
    public root: Tree | undefined,
    isCanonical = root === undefined,
  ) {
    super();
    this.isRelaxed = !isCanonical;
    this.size = root === undefined ? 0 : root.size;
  }

  /** An empty blob. O(1). */
  static empty(): ChunkedBlob {
    return new ChunkedBlob(undefined);
  }

  /** A copy of `bytes`. O(n). */
  static from(bytes: Uint8Array): ChunkedBlob {
    const chunker = new ByteChunker();
    const chunks: TreeNode[] = [];
    chunker.feedBytes(checkBytes(bytes), chunks);
    return blobOf(chunks, chunker);
  }

  /** The bytes of a stream. How they are split into pieces does not matter, and a piece's buffer may be reused. O(n). */
  static async fromAsync(stream: Pieces, { store }: BlobOptions = {}): Promise<ChunkedBlob> {
    checkAsyncIterable(stream);
    if (store !== undefined) return (await store.get(await store.writeBlob(stream))) as ChunkedBlob;
    const chunker = new ByteChunker();
    const chunks: TreeNode[] = [];
    for await (const piece of stream) chunker.feedBytes(checkBytes(piece), chunks);
    return blobOf(chunks, chunker);
  }

  /** The bytes from `start` up to `end`, with `Array.prototype.slice`'s arguments. O(log n). */
  slice(start = 0, end = this.size): ChunkedBlob {
    const from = toPosition(start, this.size);
    const to = Math.max(from, toPosition(end, this.size));
    if (to - from === this.size) return this;
    return new ChunkedBlob(from === to ? undefined : slice(this.root as Tree, from, to));
  }

  /** With the bytes of each of `others` at the end. O(log n) for each blob, amortised with its first hash. */
  concat(...others: (ChunkedBlob | Uint8Array)[]): ChunkedBlob {
    return others.reduce<ChunkedBlob>((joined, other) => {
      const next = other instanceof ChunkedBlob ? other : ChunkedBlob.from(other);
      if (next.root === undefined) return joined;
      if (joined.root === undefined) return next;
      checkSize(joined.size + next.size);
      const smaller = next.size < joined.size ? next : joined;
      if (smaller.size > LAZY_JOIN_BYTES) smaller.toCanonical(); // See Note [Joining large blobs]
      return new ChunkedBlob(concat(joined.root.load(), next.root.load()));
    }, this);
  }

  /** A copy of the bytes, or of those from `start` up to `end`. Reads only the chunks in that range. O(log n + m). */
  toBytes(start = 0, end = this.size): Uint8Array {
    const from = toPosition(start, this.size);
    return this.read(from, Math.max(from, toPosition(end, this.size)));
  }

  /** @internal */
  read(start: number, end: number): Uint8Array {
    if (end - start > MAX_WHOLE_BYTES) {
      throw new LimitError(
        `One array holds at most ${MAX_WHOLE_BYTES} bytes, not ${end - start}: use stream() or a range`,
      );
    }
    const bytes = new Uint8Array(end - start);
    for (let at = start; at < end; ) {
      const piece = this.chunkFrom(at).subarray(0, end - at);
      bytes.set(piece, at - start);
      at += piece.length;
    }
    return bytes;
  }

  /** The bytes from `offset` to the end of its chunk. They must not reach a caller. @internal */
  chunkFrom(offset: number): Uint8Array {
    const place = { start: 0 };
    const chunk = descend(this.root as Tree, offset, place) as BlobChunk;
    return chunk.bytes.subarray(offset - place.start);
  }

  /** Returns a `next` function over copies of the chunks in a range. A call that throws changes nothing, so it can be retried. */
  private stepper(start: number, end: number): () => IteratorResult<Uint8Array> {
    let offset = toPosition(start, this.size);
    const stop = toPosition(end, this.size);
    return () => {
      if (offset >= stop) return { done: true, value: undefined };
      const value = new Uint8Array(this.chunkFrom(offset).subarray(0, stop - offset));
      offset += value.length;
      return { done: false, value };
    };
  }

  /** Iterates over copies of the chunks. O(1) a byte. */
  [Symbol.iterator](): Iterator<Uint8Array> {
    return { next: this.stepper(0, this.size) };
  }

  /** Iterates over copies of the chunks, from any kind of store, reading ahead in batches. O(1) a byte. */
  [Symbol.asyncIterator](): AsyncIterator<Uint8Array> {
    return iterateAsync(this.stepper(0, this.size));
  }

  /** The bytes, or those from `start` up to `end`, as a web stream, from any kind of store, in bounded memory. O(1) a byte. */
  stream(start = 0, end = this.size): ReadableStream<Uint8Array> {
    const chunks = iterateAsync(this.stepper(start, end));
    return new ReadableStream<Uint8Array>({
      async pull(controller): Promise<void> {
        const step = await chunks.next();
        if (step.done) controller.close();
        else controller.enqueue(step.value);
      },
      async cancel(): Promise<void> {
        await chunks.return();
      },
    });
  }

  /** @internal */
  protected override recut(writer?: CellWriter): void {
    this.root = rechunk(this.root as Tree, blobTreeType, this, writer);
  }

  /** @internal */
  protected override checkShape(): void {
    checkRelaxed(this.root);
  }

  toJSON(): unknown {
    return jsonSafe(this.toBytes());
  }

  /** @internal */
  isUtf8(): boolean {
    return this.root === undefined || isUtf8(this.root);
  }

  /** @internal */
  get isIndexed(): boolean {
    return true;
  }

  /** @internal */
  partAt(offset: Slot): Slot {
    return this.chunkFrom(offset as number)[0];
  }

  /** @internal */
  withPart(step: Slot, byte: Slot | undefined): ChunkedBlob {
    const offset = step as number;
    if (byte !== undefined && !(typeof byte === "number" && isIndex(byte, 256))) {
      throw new InvalidValueError(`The step ${offset} is a byte of a blob, so it takes an integer from 0 to 255`);
    }
    return this.slice(0, offset).concat(new Uint8Array(byte === undefined ? [] : [byte]), this.slice(offset + 1));
  }

  /** @internal */
  protected get typeName(): string {
    return "ChunkedBlob";
  }

  /** @internal */
  printTo(printer: Printer): void {
    printer.add(`${this.typeName}(${this.size}) `);
    if (printer.room > 0) printer.bytes(this.toBytes(0, printer.room));
  }

  /** @internal */
  protected writeHeader(writer: CellWriter): void {
    writeHeader(writer, Kind.blob, this.size, this.toCanonical().root);
  }

  /** @internal */
  get codec(): Codec {
    return blobCodec;
  }
}

function blobOf(chunks: TreeNode[], rest: ByteChunker): ChunkedBlob {
  if (!rest.isEmpty) chunks.push(rest.flush());
  return new ChunkedBlob(chunks.length === 0 ? undefined : overLeaves(chunks));
}

/** @internal */
export function checkBytes(bytes: Uint8Array): Uint8Array {
  if (isBytes(bytes)) return bytes;
  throw new InvalidValueError(`A blob is made of Uint8Arrays, not of ${typeof bytes}: encode text with TextEncoder`);
}

/** @internal */
export const blobCodec: Codec = /* @__PURE__ */ headerCodec(
  Kind.blob,
  blobTreeType,
  (_, root) => new ChunkedBlob(root, true),
);
