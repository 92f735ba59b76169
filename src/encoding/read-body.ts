import { LimitError } from "../errors.js";
import { concatBytes } from "./bytes.js";

/** Reads a body, and stops as soon as it is known to be longer than `limit`. */
export async function readBody(message: Request | Response, limit: number, onData?: () => void): Promise<Uint8Array> {
  const reader = message.body?.getReader();
  const pieces: Uint8Array[] = [];
  for (let size = 0, least = Number(message.headers.get("content-length")); reader !== undefined; least = size) {
    if (least > limit) {
      reader.cancel().catch(() => {});
      throw new LimitError(`A body has at most ${limit} bytes`);
    }
    const { done, value } = await reader.read();
    if (done) break;
    pieces.push(value);
    size += value.length;
    onData?.();
  }
  return concatBytes(pieces);
}
