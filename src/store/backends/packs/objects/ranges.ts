import { StoreError } from "../../../../errors.js";
import type { Answer } from "./requester.js";

/** No pack is larger. */
const MAX_OBJECT_BYTES = 512 << 20;

/** Of an answer that is neither a range nor an object. */
export const MAX_ERROR_BYTES = 4 << 20;

const MAX_KEPT_BYTES = 128 << 20;

/** Asks for a range of an object. It gives `undefined` if there is no such object, and otherwise a 200, 206 or 416. */
export type GetRange = (name: string, range: string, limit: (status: number) => number) => Promise<Answer | undefined>;

/** Reads ranges over HTTP. From a host that ignores `Range`, it fetches each object once, and keeps the latest ones. */
export class RangeReader {
  private readonly wholes = new Map<string, { readonly bytes: Promise<Uint8Array | undefined>; size: number }>();
  private ignoresRanges = false;

  constructor(
    private readonly location: string,
    private readonly get: GetRange,
  ) {}

  async read(name: string, offset: number, length: number): Promise<Uint8Array | undefined> {
    if (this.ignoresRanges) return (await this.whole(name))?.slice(offset, offset + length);
    const limit = (status: number): number => ({ 200: MAX_OBJECT_BYTES, 206: length })[status] ?? MAX_ERROR_BYTES;
    const answer = await this.get(name, `bytes=${offset}-${offset + length - 1}`, limit);
    if (answer === undefined) return undefined;
    if (answer.status === 416) return new Uint8Array(0);
    if (answer.status === 200) {
      // Some hosts answer so when the range is all of the object, and some give their home page for one that is missing.
      if (answer.bytes.length <= length || answer.bytes[0] === 0x3c)
        return answer.bytes.subarray(offset, offset + length);
      this.ignoresRanges = true;
      await this.whole(name, answer.bytes);
      return answer.bytes.slice(offset, offset + length);
    }
    // A browser hides this header unless the host exposes it.
    const start = /^bytes (\d+)-/.exec(answer.headers.get("content-range") ?? "")?.[1] ?? offset;
    if (Number(start) === offset) return answer.bytes;
    throw new StoreError(`${this.location} answered with another range of ${name} than the one asked for`);
  }

  private async whole(name: string, known?: Uint8Array): Promise<Uint8Array | undefined> {
    const fetchWhole = async (): Promise<Uint8Array | undefined> =>
      known ?? (await this.get(name, "bytes=0-", () => MAX_OBJECT_BYTES))?.bytes;
    const entry = this.wholes.get(name) ?? { bytes: fetchWhole(), size: 0 };
    this.wholes.delete(name);
    this.wholes.set(name, entry);
    const bytes = await entry.bytes.catch((error: unknown) => {
      this.forget(name);
      throw error;
    });
    if (bytes === undefined) this.forget(name);
    entry.size = bytes?.length ?? 0;
    let total = [...this.wholes.values()].reduce((sum, { size }) => sum + size, 0);
    for (const [oldest, { size }] of this.wholes) {
      if (total <= MAX_KEPT_BYTES || oldest === name) break;
      this.forget(oldest);
      total -= size;
    }
    return bytes;
  }

  forget(name: string): void {
    this.wholes.delete(name);
  }
}
