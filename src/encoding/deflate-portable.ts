import { concatBytes } from "./bytes.js";

/** A stream expands all of one piece at once, by up to 1,032 times, so small pieces let `limit` stop it in time. */
const PIECE_BYTES = 1 << 14;

async function pipe(
  bytes: Uint8Array,
  through: GenericTransformStream,
  limit: number,
): Promise<Uint8Array | undefined> {
  let sent = 0;
  const source = new ReadableStream<Uint8Array>({
    pull(controller) {
      if (sent >= bytes.length) return controller.close();
      controller.enqueue(bytes.subarray(sent, sent + PIECE_BYTES));
      sent += PIECE_BYTES;
    },
  });
  const reader = source.pipeThrough<Uint8Array>(through).getReader();
  const pieces: Uint8Array[] = [];
  for (let size = 0; size <= limit; ) {
    const { done, value } = await reader.read();
    if (done) return concatBytes(pieces);
    pieces.push(value);
    size += value.length;
  }
  reader.cancel().catch(() => {});
  return undefined;
}

/** Compresses to the zlib format. The platform chooses the level. */
export async function deflate(bytes: Uint8Array, _level?: number): Promise<Uint8Array> {
  return (await pipe(bytes, new CompressionStream("deflate"), Infinity)) as Uint8Array;
}

/** The original bytes, or `undefined` if there are more than `limit`. Throws if the input is malformed. */
export function inflate(bytes: Uint8Array, limit: number): Promise<Uint8Array | undefined> {
  return pipe(bytes, new DecompressionStream("deflate"), limit);
}

/** Only Node can decompress without waiting. */
export const inflateSync: undefined = undefined;
