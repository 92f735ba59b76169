import { createReadStream } from "node:fs";
import { InvalidValueError } from "../../errors.js";

/** A file: its path, or its bytes, whole or in pieces, as `process.stdin` and a response's `body` give them. */
export type FileSource = string | Uint8Array | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** The bytes of a file, in pieces. A path is opened at the first step. */
export async function* piecesOf(source: FileSource): AsyncGenerator<Uint8Array> {
  if (ArrayBuffer.isView(source)) return yield source;
  for await (const piece of typeof source === "string" ? createReadStream(source) : source) {
    if (ArrayBuffer.isView(piece)) yield piece as Uint8Array;
    else throw new InvalidValueError("A file is read from bytes, not strings: open its stream with no encoding");
  }
}

/** What JSON can hold. An integer beyond 2^53 is a bigint. */
export type Json = null | boolean | number | bigint | string | Json[] | { [key: string]: Json };

/** One row, line or member of a file. */
export interface Item<T = Json> {
  readonly value: T;
  /** Its name, if it is a member of a JSON object. */
  readonly name?: string;
  /** The line on which it starts, from 1. */
  readonly line: number;
  /** Its length in characters, as an estimate of the memory that it needs. */
  readonly length: number;
}

/** How much of a file is looked at to find its encoding, format and dialect. */
export const SAMPLE_LENGTH = 65_536;

/** The error for a fault at one line of a file. */
export function lineError(line: number, message: string): InvalidValueError {
  return new InvalidValueError(`Line ${line}: ${message}`);
}

/** A name or field, quoted and cut short, for a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

/** How often a character occurs in a text. */
export function countOf(character: string, text: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}

/** A stream whose start has been read. */
export interface Peeked<T> {
  readonly start: T[];
  /** Whether `start` is all that there is. */
  readonly ended: boolean;
  /** The stream from its beginning. */
  readonly all: AsyncIterable<T>;
}

/** Reads pieces until their lengths add up to more than `length`, without consuming them. */
export async function peek<T extends { readonly length: number }>(
  source: AsyncIterable<T>,
  length = SAMPLE_LENGTH,
): Promise<Peeked<T>> {
  const iterator = source[Symbol.asyncIterator]();
  const start: T[] = [];
  let ended = false;
  for (let total = 0; total <= length && !ended; ) {
    const next = await iterator.next();
    if (next.done) ended = true;
    else total += start[start.push(next.value) - 1].length;
  }
  const unread = start.toReversed();
  const replay: AsyncIterator<T> = {
    next: async () => (unread.length > 0 ? { value: unread.pop() as T } : iterator.next()),
    return: async () => (await iterator.return?.()) ?? { done: true, value: undefined },
  };
  return { start, ended, all: { [Symbol.asyncIterator]: () => replay } };
}

/** Ends a stream that will not be read further, so that its file closes. */
export async function release(source: AsyncIterable<unknown>): Promise<void> {
  await source[Symbol.asyncIterator]().return?.();
}

/** Converts each item as it is read. */
export async function* mapAsync<T, U>(items: AsyncIterable<T>, convert: (item: T) => U): AsyncGenerator<Awaited<U>> {
  for await (const item of items) yield convert(item);
}

/** Items in groups of any size, since one `await` for each item would cost more than reading it. */
export type Batches<T> = AsyncIterable<readonly T[]>;

export function mapBatches<T, U>(batches: Batches<T>, convert: (item: T) => U): Batches<U> {
  return mapAsync(batches, (batch) => batch.map(convert));
}

/** Gives what `fill` adds as one batch, and does so before any error of `fill` is thrown. */
export function* batchOf<T>(fill: (batch: T[]) => void): Generator<T[]> {
  const batch: T[] = [];
  try {
    fill(batch);
  } finally {
    if (batch.length > 0) yield batch;
  }
}
