import { isBytes } from "../encoding/bytes.js";
import { InvalidValueError } from "../errors.js";

/** The bytes of a file: whole, or in pieces as a Node or web stream gives them. */
export type CarSource =
  Uint8Array | ArrayBuffer | Blob | ReadableStream<Uint8Array> | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

function throwNotBytes(): never {
  throw new InvalidValueError(
    "A CAR is read from bytes, or from a stream or iterable of them, and not from text. For a file, pass a stream of it",
  );
}

/** The pieces of any source. Ending the iteration early cancels the source. */
export async function* piecesOf(source: CarSource): AsyncGenerator<Uint8Array, void, undefined> {
  if (typeof source !== "object" || source === null) throwNotBytes();
  if (isBytes(source)) yield source;
  else if (source instanceof ArrayBuffer) yield new Uint8Array(source);
  else if (Symbol.asyncIterator in source || Symbol.iterator in source) {
    for await (const piece of source) yield isBytes(piece) ? piece : throwNotBytes();
  } else if (source instanceof Blob) yield* piecesOf(source.stream());
  else yield* readStream(source);
}

/** Not every browser can iterate a stream. */
async function* readStream(stream: Partial<ReadableStream<Uint8Array>>): AsyncGenerator<Uint8Array, void, undefined> {
  const reader = stream.getReader?.() ?? throwNotBytes();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await reader.cancel();
  }
}
