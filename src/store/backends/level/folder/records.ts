import { sha256 } from "#sha256";
import { toUtf8 } from "../../../../encoding/bytes.js";
import { DIGEST_BYTES } from "../../../../encoding/hash.js";
import { StoreError } from "../../../../errors.js";
import { crc32c } from "../files/cursor.js";

/* The stamp, and the line format that it shares with the witness. docs/damage.md specifies both. */

export const RECORD_VERSION = 1;

export const STAMP_KEY = /* @__PURE__ */ Buffer.from("s");

/** The last entry of every batch. */
export interface Stamp {
  /** How many batches have carried a stamp. */
  readonly writes: number;
  /** Covers the name and value of every head, and so also the absence of any other. */
  readonly checksum: bigint;
}

/** One head's part of the checksum. Parts are combined by exclusive or, so a change to one head costs O(1). */
export function headChecksum(name: string, value: string | undefined): bigint {
  if (value === undefined) return 0n;
  return BigInt(`0x${Buffer.from(sha256(toUtf8(`${name}\0${value}`)), "latin1").toString("hex")}`);
}

export function checksumOf(heads: ReadonlyMap<string, string>): bigint {
  let checksum = 0n;
  for (const [name, value] of heads) checksum ^= headChecksum(name, value);
  return checksum;
}

const crcText = (json: string): string => crc32c(Buffer.from(json)).toString(16).padStart(8, "0");

/** A JSON value on a line of its own, after its checksum. */
export function encodeLine(value: unknown): string {
  const json = JSON.stringify(value);
  return `${crcText(json)} ${json}\n`;
}

/** The value on a line, or `undefined` if the line is damaged. Throws if a later version wrote it. */
export function decodeLine<T>(line: string): T | undefined {
  const json = line.slice(9).trimEnd();
  if (json === "" || !line.startsWith(`${crcText(json)} `)) return undefined;
  const value = JSON.parse(json);
  if (value.version === undefined || value.version === RECORD_VERSION) return value;
  throw new StoreError(
    `The store's checksums have version ${value.version}, and this merkle-cells reads version ${RECORD_VERSION}: upgrade merkle-cells`,
  );
}

export function encodeStamp({ writes, checksum }: Stamp): Buffer {
  const hex = checksum.toString(16).padStart(2 * DIGEST_BYTES, "0");
  return Buffer.from(encodeLine({ version: RECORD_VERSION, writes, checksum: hex }));
}

export function decodeStamp(bytes: Uint8Array): Stamp | undefined {
  const stamp = decodeLine<{ writes: number; checksum: string }>(Buffer.from(bytes).toString());
  return stamp && { writes: stamp.writes, checksum: BigInt(`0x${stamp.checksum}`) };
}
