import { sha256 } from "#sha256";
import type { CellReader } from "../../cells/codec/reader.js";
import type { CellWriter } from "../../cells/codec/writer.js";
import * as Kind from "../../cells/kind-numbers.js";
import type { Slot } from "../../cells/values/slot.js";
import { concatBytes } from "../../encoding/bytes.js";
import { readTree } from "../chunked-tree/decode.js";
import { Cut, Leaf, type LeafChunker, type Tree } from "../chunked-tree/leaf-and-branch.js";
import type { TreeType } from "../chunked-tree/tree-type.js";
import { CHUNK_MAX, CHUNK_MIN, Cutter } from "./fastcdc.js";

/** A leaf of a ChunkedBlob: up to 64 KiB of its bytes. */
export class BlobChunk extends Leaf {
  readonly size: number;
  readonly height = 0;
  /** @internal */
  readonly key = null;
  /** @internal */
  summary: Slot | undefined = undefined;

  /** @internal */
  constructor(
    /** Never changed, and never handed out. @internal */
    readonly bytes: Uint8Array,
    /** @internal */
    public cut = Cut.Relaxed,
  ) {
    super();
    this.size = bytes.length;
  }

  /** @internal */
  get treeType(): TreeType {
    return blobTreeType;
  }

  /** @internal */
  slice(start: number, end: number): BlobChunk {
    return new BlobChunk(this.bytes.subarray(start, end));
  }

  /** @internal */
  concat(next: BlobChunk): BlobChunk {
    return new BlobChunk(concatBytes([this.bytes, next.bytes]));
  }

  /** Scanning each chunk on every load would halve the speed of reading, so a loaded one is `Relaxed`. @internal */
  override measureCut(): Cut {
    const cut = new Cutter().next(this.bytes, 0);
    return cut < 0 ? Cut.Open : cut === this.size ? Cut.Sealed : Cut.Relaxed;
  }

  /** @internal */
  write(writer: CellWriter): void {
    writer.kind(Kind.blobChunk, 1);
    writer.bytes(this.bytes);
  }
}

/** Cuts bytes into canonical chunks. It copies what it keeps, so a caller may reuse its buffer. @internal */
export class ByteChunker extends Cutter implements LeafChunker {
  private pieces: Uint8Array[] = [];

  get isEmpty(): boolean {
    return this.length === 0;
  }

  feed(chunk: BlobChunk, closed: Tree[]): void {
    this.feedBytes(chunk.bytes, closed);
  }

  feedBytes(bytes: Uint8Array, closed: Tree[]): void {
    for (let start = 0; start < bytes.length; ) {
      const cut = this.next(bytes, start);
      if (cut < 0) {
        this.pieces.push(new Uint8Array(bytes.subarray(start)));
        return;
      }
      this.pieces.push(bytes.subarray(start, cut));
      closed.push(new BlobChunk(concatBytes(this.pieces.splice(0)), Cut.Sealed));
      start = cut;
    }
  }

  describe(): string {
    return sha256(concatBytes(this.pieces));
  }

  save(): () => void {
    const { length, rolling } = this;
    const pieces = this.pieces.slice();
    return (): void => {
      this.length = length;
      this.rolling = rolling;
      this.pieces = pieces.slice();
    };
  }

  flush(): BlobChunk {
    this.length = 0;
    this.rolling = 0;
    const pieces = this.pieces.splice(0);
    return new BlobChunk(pieces.length === 1 ? pieces[0] : concatBytes(pieces), Cut.Open);
  }
}

function readChunk(reader: CellReader, fields: number): BlobChunk {
  reader.expectFields(fields, 1);
  const bytes = reader.bytes(CHUNK_MAX);
  return bytes.length > 0 ? new BlobChunk(bytes) : reader.fail("a chunk is empty");
}

/** @internal */
export const blobTreeType: TreeType = {
  leaf: { kind: Kind.blobChunk, read: readChunk },
  tree: { kind: Kind.blobTree, read: (reader, fields) => readTree(reader, fields, blobTreeType) },
  isKeyed: false,
  summaries: undefined,
  leafMin: CHUNK_MIN,
  leafMax: CHUNK_MAX,
  chunker: () => new ByteChunker(),
};
