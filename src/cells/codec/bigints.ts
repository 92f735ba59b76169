import { toHex } from "../../encoding/bytes.js";
import { headLength } from "../../encoding/cbor/heads.js";
import type { CborReader } from "../../encoding/cbor/reader.js";
import type { CborWriter } from "../../encoding/cbor/writer.js";
import { MAX_CELL_BYTES } from "../../encoding/limits.js";
import * as Kind from "../kind-numbers.js";

const MAX_SAFE = 9007199254740991n;

const isSafe = (value: bigint): boolean => value <= MAX_SAFE && value >= -MAX_SAFE;

function magnitudeHex(value: bigint): string {
  const hex = (value < 0n ? -value : value).toString(16);
  return hex.length % 2 === 0 ? hex : `0${hex}`;
}

/** A bigint is `[kind, integer]` in the safe range, and `[kind, isNegative, magnitude]` outside it. */
export function writeBigint(writer: CborWriter, value: bigint): void {
  if (isSafe(value)) {
    writer.kind(Kind.bigint, 1);
    writer.integer(Number(value));
    return;
  }
  const hex = magnitudeHex(value);
  writer.kind(Kind.bigint, 2);
  writer.boolean(value < 0n);
  writer.bytes(Uint8Array.from({ length: hex.length / 2 }, (_, i) => Number.parseInt(hex.slice(i * 2, i * 2 + 2), 16)));
}

export function bigintLength(value: bigint): number {
  if (isSafe(value)) return 2 + headLength(Number(value < 0n ? -1n - value : value));
  const length = magnitudeHex(value).length / 2;
  return 3 + headLength(length) + length;
}

export function readBigint(reader: CborReader, fields: number): bigint {
  if (fields === 1) return BigInt(reader.integer());
  if (fields !== 2) reader.fail("a bigint has one field or two");
  const isNegative = reader.boolean();
  const bytes = reader.bytes(MAX_CELL_BYTES);
  const magnitude = BigInt(`0x0${toHex(bytes)}`);
  if (bytes[0] === 0 || isSafe(magnitude)) reader.fail("a bigint is not in its shortest form");
  return isNegative ? -magnitude : magnitude;
}
