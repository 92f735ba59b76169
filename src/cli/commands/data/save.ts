import { randomUUID } from "node:crypto";
import { createWriteStream } from "node:fs";
import { realpath, rename, rm, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import type { Progress } from "../../progress.js";

/** Writes a file and gives its length. A failure leaves what was there, since a new file takes its place only once whole. */
export async function save(
  path: string,
  pieces: AsyncIterable<string | Uint8Array>,
  signal: AbortSignal,
  progress: Progress,
): Promise<number> {
  const old = await stat(path).catch(() => undefined);
  const write = async (to: string): Promise<number> => {
    const stream = createWriteStream(to, { mode: old?.mode });
    stream.on("drain", () => progress(stream.bytesWritten));
    await pipeline(pieces, stream, { signal });
    return stream.bytesWritten;
  };
  // A device or a pipe cannot be replaced.
  if (old && !old.isFile()) return write(path);
  const target = old ? await realpath(path) : path;
  const partial = join(dirname(target), `.${randomUUID()}.partial`);
  try {
    const bytes = await write(partial);
    await rename(partial, target);
    return bytes;
  } catch (error) {
    await rm(partial, { force: true }).catch(() => {});
    throw (error as NodeJS.ErrnoException).path === partial ? Object.assign(error as Error, { path }) : error;
  }
}
