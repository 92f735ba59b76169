import { promisify } from "node:util";
import * as zlib from "node:zlib";

/** Up to this size the default level takes no noticeable time. Above it, the fastest keeps up with a fast link. */
const SMALL_BYTES = 1 << 16;

const CHUNK_BYTES = 1 << 18;

/** Compresses to the zlib format, off the main thread. */
export function deflate(bytes: Uint8Array): Promise<Uint8Array> {
  return promisify(zlib.deflate)(bytes, bytes.length > SMALL_BYTES ? { level: 1, chunkSize: CHUNK_BYTES } : {});
}

/** The original bytes, or `undefined` if there are more than `limit`. Throws if the input is malformed. */
export async function inflate(bytes: Uint8Array, limit: number): Promise<Uint8Array | undefined> {
  try {
    const chunkSize = bytes.length > SMALL_BYTES ? CHUNK_BYTES : undefined;
    const { buffer, byteOffset, length } = await promisify(zlib.inflate)(bytes, { maxOutputLength: limit, chunkSize });
    return new Uint8Array(buffer, byteOffset, length);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE") return undefined;
    throw error;
  }
}
