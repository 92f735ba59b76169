import { deflate, inflate } from "#deflate";
import { concatBytes } from "../../encoding/bytes.js";
import { InvalidCellError, LimitError } from "../../errors.js";

/** The first byte of a compressed body. Every other binary body starts with a CBOR array, or is a bundle. */
const DEFLATED = 1;

const MIN_BYTES = 128;

/** A large body is compressed only if a sample of this size shrinks to `MAX_RATIO`, which spares the time on media. */
const SAMPLE_BYTES = 1 << 14;
const MAX_RATIO = 0.95;

async function isCompressible(body: Uint8Array): Promise<boolean> {
  if (body.length <= 8 * SAMPLE_BYTES) return body.length >= MIN_BYTES;
  const starts = [1, 3, 5, 7].map((eighth) => (body.length * eighth) >>> 3);
  const sample = concatBytes(starts.map((start) => body.subarray(start, start + SAMPLE_BYTES / 4)));
  return (await deflate(sample)).length <= MAX_RATIO * SAMPLE_BYTES;
}

/** A binary body, compressed if that makes it shorter. */
export async function compress(body: Uint8Array): Promise<Uint8Array> {
  if (!(await isCompressible(body))) return body;
  const deflated = await deflate(body);
  return deflated.length + 1 < body.length ? concatBytes([Uint8Array.of(DEFLATED), deflated]) : body;
}

/** A binary body as it was before `compress`. Throws `InvalidCellError`, or `LimitError` if it expands past `limit`. */
export async function decompress(body: Uint8Array, limit: number): Promise<Uint8Array> {
  if (body[0] !== DEFLATED) return body;
  const inflated = await inflate(body.subarray(1), limit).catch((cause: unknown) => {
    throw new InvalidCellError("a compressed body is damaged", undefined, { cause });
  });
  if (inflated === undefined) throw new LimitError(`A compressed body expands to more than ${limit} bytes`);
  return inflated;
}
