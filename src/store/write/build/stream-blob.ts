import type { CellSink } from "../../../cells/cell-sink.js";
import { ChunkedBlob, checkBytes, type Pieces } from "../../../structures/blob/blob.js";
import { BlobChunk, blobTreeType } from "../../../structures/blob/chunks.js";
import { StreamingBuilder } from "../../../structures/chunked-tree/streaming-builder.js";

/** A large piece of a stream goes to a store in steps of this size, so that it is never copied whole. */
const STEP_BYTES = 1 << 20;

/** Builds a blob whose chunks go to `sink` as they close. */
export async function streamBlob(stream: Pieces, sink: CellSink): Promise<ChunkedBlob> {
  const tree = new StreamingBuilder(blobTreeType, sink);
  for await (const piece of stream) {
    const { length } = checkBytes(piece);
    for (let at = 0; at < length; at += STEP_BYTES) {
      tree.add(new BlobChunk(piece.subarray(at, at + STEP_BYTES)));
      if (sink.isFull) await sink.send();
    }
  }
  return new ChunkedBlob(tree.finish(), true);
}
