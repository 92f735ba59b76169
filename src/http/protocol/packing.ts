import type { Change, Peer } from "../../sync/peer.js";
import { decodeBundle } from "./bundle-reader.js";
import { encodeBundle } from "./bundle-writer.js";
import { compress, decompress } from "./compression.js";
import { MAX_ANSWER_BYTES } from "./protocol.js";

/** Cells, children first, as a bundle that is compressed if that pays. */
export function packCells(cells: readonly Change[]): Promise<Uint8Array> {
  return compress(encodeBundle(cells));
}

/** The cells that `packCells` was given, unchecked. It throws as `decodeBundle` does. */
export async function unpackCells(packed: Uint8Array, bases: Pick<Peer, "read">): Promise<Change[]> {
  return decodeBundle(await decompress(packed, MAX_ANSWER_BYTES), bases);
}
