import { sha256 } from "#sha256";
import type { Cell } from "../../cells/cell.js";
import { LazyReader } from "../../cells/codec/lazy-reader.js";
import { CellReader, type Codecs, type DeferredChecks } from "../../cells/codec/reader.js";
import type { CellLoader } from "../../cells/loading/cell-loader.js";
import type { Origin } from "../../cells/loading/origin.js";
import type { Stub } from "../../cells/loading/stub.js";
import { type Digest, Hash } from "../../encoding/hash.js";
import { InvalidCellError } from "../../errors.js";
import type { AnyMeasure } from "../../structures/measured-seq/measure-types.js";
import { createCodecs } from "../../structures/values/codecs.js";
import type { CheckedBackend } from "../checked-backend.js";
import { commitCodec } from "../heads/commit.js";

export interface Decoded {
  readonly cell: Cell;
  /** Its links, in order. */
  readonly stubs: readonly Stub[];
  /** Roughly the bytes of heap that it takes. */
  readonly weight: number;
}

/** A cell whose links are found only when they are asked for. */
export interface LoadedCell extends Omit<Decoded, "stubs"> {
  readonly origin: Origin;
}

/** How much of a node is decoded and checked when it is loaded. See Note [Lazy nodes]. */
export enum Decoding {
  /** Everything is decoded and checked. */
  Eager,
  /** Everything is checked, and items are decoded when they are read. */
  Checked,
  /** For cells that a store checked when they came in. An item is checked when it is read, and their order is not. */
  Trusted,
}

/** How much must be checked of the cells that a backend gives. */
export function decodingFor(backend: CheckedBackend): Decoding {
  return backend.raw.holdsCheckedCells === true ? Decoding.Trusted : Decoding.Checked;
}

/** Every kind that a store can hold. */
export function storeCodecs(measures?: readonly AnyMeasure[]): Codecs {
  return createCodecs(measures, [commitCodec]);
}

/** `loadCellBytes` with every check, and with a stub for each link. It builds no plain value. */
export function decodeCell(
  digest: Digest,
  bytes: Uint8Array,
  loader: CellLoader,
  codecs: Codecs,
  deferred?: DeferredChecks,
): Decoded {
  const { cell, origin, weight } = loadCellBytes(digest, bytes, loader, codecs, Decoding.Checked, deferred);
  return { cell, stubs: origin.stubs, weight };
}

/** Checks bytes against their hash and decodes them. The cell may keep the bytes, and its links load from `loader`. */
export function loadCellBytes(
  digest: Digest,
  bytes: Uint8Array,
  loader: CellLoader,
  codecs: Codecs,
  decoding: Decoding,
  deferred?: DeferredChecks,
): LoadedCell {
  if (sha256(bytes) !== digest) throw new InvalidCellError("the bytes do not match the hash", Hash.fromDigest(digest));
  // Keeping a small view would keep the whole of its buffer, and a Node Buffer is slower to cut than a plain view.
  const { buffer, length } = bytes;
  const isPlain = bytes.constructor === Uint8Array;
  const own =
    length * 2 < buffer.byteLength
      ? new Uint8Array(bytes)
      : isPlain
        ? bytes
        : new Uint8Array(buffer, bytes.byteOffset, length);
  const reader =
    decoding === Decoding.Eager
      ? new CellReader(own, digest, loader, codecs, deferred)
      : new LazyReader(own, digest, loader, codecs, deferred, decoding === Decoding.Trusted);
  return { cell: reader.readCell(), origin: reader.origin, weight: reader.weight };
}
