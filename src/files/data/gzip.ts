import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { InvalidValueError } from "../../errors.js";

export const isGzip = (start: Uint8Array | undefined): boolean => start?.[0] === 0x1f && start[1] === 0x8b;

/** Inflates blocks as they are asked for, so memory does not depend on how far they inflate. */
export async function* gunzip(blocks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let [read, dataEnd] = [0, 0];
  async function* counted(): AsyncGenerator<Buffer> {
    for await (const block of blocks) {
      const last = block.findLastIndex((byte) => byte !== 0);
      if (last >= 0) dataEnd = read + last + 1;
      read += block.length;
      yield block;
    }
  }
  // An error of the source destroys the inflater with that error, so the loop below gets it.
  const inflater = pipeline(Readable.from(counted()), createGunzip({ chunkSize: 65_536 }), () => {});
  try {
    yield* inflater;
  } catch (cause) {
    if (!String((cause as NodeJS.ErrnoException).code).startsWith("Z_")) throw cause;
    throw new InvalidValueError(`The gzip file is damaged or cut short (${(cause as Error).message})`, [], { cause });
  }
  // zlib stops in silence at a zero byte after the compressed data.
  if (dataEnd > inflater.bytesWritten) throw new InvalidValueError("The gzip file has other data after its end");
}
