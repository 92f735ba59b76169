import { promisify } from "node:util";
import * as zlib from "node:zlib";

/** Up to this size the default level takes no noticeable time. Above it, the fastest keeps up with a fast link. */
const SMALL_BYTES = 1 << 16;

const MAX_CHUNK_BYTES = 1 << 18;

/** Each chunk of output is a round trip to the thread pool, so one should hold it all. */
function chunkFor(length: number): number {
  return Math.min(length + 64, MAX_CHUNK_BYTES);
}

/** Compresses to the zlib format, off the main thread. */
export function deflate(bytes: Uint8Array, level: number = bytes.length > SMALL_BYTES ? 1 : 6): Promise<Uint8Array> {
  return promisify(zlib.deflate)(bytes, { level, chunkSize: chunkFor(bytes.length) });
}

function optionsFor(bytes: Uint8Array, limit: number): zlib.ZlibOptions {
  return { maxOutputLength: limit, chunkSize: chunkFor(limit < MAX_CHUNK_BYTES ? limit : 8 * bytes.length) };
}

function plain({ buffer, byteOffset, length }: Buffer): Uint8Array {
  return new Uint8Array(buffer, byteOffset, length);
}

function unlessTooLarge(error: unknown): undefined {
  if ((error as NodeJS.ErrnoException).code !== "ERR_BUFFER_TOO_LARGE") throw error;
}

/** The original bytes, or `undefined` if there are more than `limit`. Throws if the input is malformed. */
export async function inflate(bytes: Uint8Array, limit: number): Promise<Uint8Array | undefined> {
  return promisify(zlib.inflate)(bytes, optionsFor(bytes, limit)).then(plain, unlessTooLarge);
}

/** As `inflate`, on the main thread. Browsers have none. */
export const inflateSync: ((bytes: Uint8Array, limit: number) => Uint8Array | undefined) | undefined = (
  bytes,
  limit,
) => {
  try {
    return plain(zlib.inflateSync(bytes, optionsFor(bytes, limit)));
  } catch (error) {
    return unlessTooLarge(error);
  }
};
