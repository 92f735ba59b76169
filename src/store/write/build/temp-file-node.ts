import { randomUUID } from "node:crypto";
import { open, unlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { messageOf, StoreError } from "../../../errors.js";
import type { TempFile } from "./temp-file-portable.js";

function fail(cause: unknown): never {
  const advice = "set TMPDIR to a folder that has room for a copy of the data";
  throw new StoreError(`Sorting needs a temporary file in ${tmpdir()} (${messageOf(cause)}): ${advice}`, { cause });
}

/** The file has no name once it is open, so nothing is left of it however the process ends. */
export async function openTempFile(): Promise<TempFile> {
  const path = join(tmpdir(), `merkle-cells-sort-${randomUUID()}`);
  const file = await open(path, "ax+", 0o600).catch(fail);
  await unlink(path).catch((cause: unknown) => file.close().then(() => fail(cause)));
  let size = 0;
  return {
    async append(bytes) {
      const offset = size;
      await file.appendFile(bytes).catch(fail);
      size += bytes.length;
      return async (start, end) => {
        const { buffer, bytesRead } = await file
          .read(new Uint8Array(end - start), 0, end - start, offset + start)
          .catch(fail);
        return bytesRead === end - start ? buffer : fail("it is cut short");
      };
    },
    close: () => file.close(),
  };
}
