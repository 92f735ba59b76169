import { sha256 } from "#sha256";
import type { Cell } from "../../cells/cell.js";
import { CellReader, type Codecs, type DeferredChecks } from "../../cells/codec/reader.js";
import type { CellLoader } from "../../cells/loading/cell-loader.js";
import type { Stub } from "../../cells/loading/stub.js";
import { type Digest, Hash } from "../../encoding/hash.js";
import { InvalidCellError } from "../../errors.js";
import type { AnyMeasure } from "../../structures/measured-seq/measure-types.js";
import { createCodecs } from "../../structures/values/codecs.js";
import { commitCodec } from "../heads/commit.js";

export interface Decoded {
  readonly cell: Cell;
  /** Its links, in order. */
  readonly stubs: readonly Stub[];
  /** Roughly the bytes of heap that it takes. */
  readonly weight: number;
}

/** Every kind that a store can hold. */
export function storeCodecs(measures?: readonly AnyMeasure[]): Codecs {
  return createCodecs(measures, [commitCodec]);
}

/** Checks bytes against their hash and decodes them. The cell may keep the bytes, and its links load from `loader`. */
export function decodeCell(
  digest: Digest,
  bytes: Uint8Array,
  loader: CellLoader,
  codecs: Codecs,
  deferred?: DeferredChecks,
): Decoded {
  if (sha256(bytes) !== digest) throw new InvalidCellError("the bytes do not match the hash", Hash.fromDigest(digest));
  // Keeping a small view would keep the whole of its buffer, and a Node Buffer is slower to cut than a plain view.
  const { buffer, byteOffset, length } = bytes;
  const own = length * 2 < buffer.byteLength ? new Uint8Array(bytes) : new Uint8Array(buffer, byteOffset, length);
  const reader = new CellReader(own, digest, loader, codecs, deferred);
  return { cell: reader.readCell(), stubs: reader.origin.stubs, weight: reader.weight };
}
