import { deflate, inflate, inflateSync } from "#deflate";
import { sha256 } from "#sha256";
import { toLatin1, writeLatin1 } from "../../../../encoding/bytes.js";
import { InvalidCellError } from "../../../../errors.js";

/* Every part of a pack is a frame: a codec, the length of the content, the payload and a checksum. See docs/pack-format.md. */

const STORED = 0;
const ZLIB = 1;

const HEADER_BYTES = 5;
const CHECKSUM_BYTES = 8;
export const FRAME_OVERHEAD = HEADER_BYTES + CHECKSUM_BYTES;

/** It bounds what a damaged or hostile pack can make a reader allocate. */
export const MAX_CONTENT_BYTES = 4 << 20;

/** Shorter content is stored as it is, and so is content that compression shrinks by less than this share. */
const MIN_COMPRESSED_BYTES = 128;
const MIN_SAVING = 1 / 32;

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

function checksumOf(frame: Uint8Array): string {
  return sha256(frame.subarray(0, -CHECKSUM_BYTES)).slice(0, CHECKSUM_BYTES);
}

function toFrame(codec: number, length: number, payload: Uint8Array): Uint8Array {
  const frame = new Uint8Array(payload.length + FRAME_OVERHEAD);
  frame[0] = codec;
  viewOf(frame).setUint32(1, length);
  frame.set(payload, HEADER_BYTES);
  writeLatin1(checksumOf(frame), frame, frame.length - CHECKSUM_BYTES);
  return frame;
}

export function storedFrame(content: Uint8Array): Uint8Array {
  return toFrame(STORED, content.length, content);
}

/** Compresses off the main thread. `level` is zlib's. */
export async function compressedFrame(content: Uint8Array, level: number): Promise<Uint8Array> {
  const payload = content.length < MIN_COMPRESSED_BYTES ? content : await deflate(content, level);
  const pays = payload.length < content.length * (1 - MIN_SAVING);
  return pays ? toFrame(ZLIB, content.length, payload) : storedFrame(content);
}

/** Checks a frame without decompressing it, and gives the length of its content. */
export function checkFrame(frame: Uint8Array): number {
  const end = frame.length - CHECKSUM_BYTES;
  if (end < HEADER_BYTES || checksumOf(frame) !== toLatin1(frame, end, CHECKSUM_BYTES)) {
    throw new InvalidCellError("a checksum does not match");
  }
  const length = viewOf(frame).getUint32(1);
  if (frame[0] > ZLIB) throw new InvalidCellError(`a frame has the unknown codec ${frame[0]}`);
  if (length === 0 || length > MAX_CONTENT_BYTES) throw new InvalidCellError(`a frame claims to hold ${length} bytes`);
  return length;
}

function payloadOf(frame: Uint8Array): Uint8Array {
  return frame.subarray(HEADER_BYTES, -CHECKSUM_BYTES);
}

function checkLength(content: Uint8Array | undefined, length: number): Uint8Array {
  if (content?.length === length) return content;
  throw new InvalidCellError(
    `a frame holds ${content && content.length < length ? "less" : "more"} than its stated size`,
  );
}

function notZlib(cause: unknown): never {
  throw new InvalidCellError("a frame cannot be decompressed", undefined, { cause });
}

/** The content, which shares no memory with `frame`. Call it only where there is `inflateSync`. */
export function openFrameSync(frame: Uint8Array): Uint8Array {
  const length = checkFrame(frame);
  if (frame[0] === STORED) return checkLength(new Uint8Array(payloadOf(frame)), length);
  let content: Uint8Array | undefined;
  try {
    content = inflateSync?.(payloadOf(frame), length);
  } catch (cause) {
    notZlib(cause);
  }
  return checkLength(content, length);
}

/** As `openFrameSync`, on any platform. With `isAlone`, nothing else could use the main thread meanwhile, so it does. */
export async function openFrame(frame: Uint8Array, isAlone = true): Promise<Uint8Array> {
  if (frame[0] === STORED || (isAlone && inflateSync)) return openFrameSync(frame);
  const length = checkFrame(frame);
  return checkLength(await inflate(payloadOf(frame), length).catch(notZlib), length);
}
