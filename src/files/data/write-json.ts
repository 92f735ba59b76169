import { isRecord } from "../../cells/values/slot.js";
import { InvalidValueError, LimitError } from "../../errors.js";
import { JsonWriter } from "./json-writer.js";
import { describeType, isCollection } from "./kinds.js";
import { isTable, orderedRows, valuesOf } from "./table.js";

/** How to lay JSON out. */
export interface WriteJsonOptions {
  /** Spaces for each level, 2 by default. With 0 the value takes one line, as does any part below 1,024 levels. */
  indent?: number;
}

/** How to write JSON Lines. */
export interface WriteJsonLinesOptions {
  /** Writes only the values of a map, and not `[key, value]` pairs. */
  values?: boolean;
}

/** With shared cells, a small value can expand to more text than fits in memory. */
const MAX_TEXT_LENGTH = 64 * 2 ** 20;

/**
 * Writes any value as JSON, in pieces, from any kind of store. O(n) time, O(depth) memory.
 *
 * A sequence or set is an array, a table an array of rows, and a map an object, or an array of pairs if a key is not
 * a string. Bigints keep every digit, bytes are base64, a Hash is its CID, and a Ref is what it links to.
 */
export function writeJson(value: unknown, options: WriteJsonOptions = {}): AsyncGenerator<string> {
  return new JsonWriter(options.indent ?? 2).lines([value]);
}

/** Writes each element, row or entry on a line of its own, by the rules of `writeJson`. O(n) time, O(depth) memory. */
export async function* writeJsonLines(value: unknown, options: WriteJsonLinesOptions = {}): AsyncGenerator<string> {
  yield* new JsonWriter(0).lines(linesOf(value, options));
}

/** A value as JSON on one line. */
export async function jsonText(value: unknown): Promise<string> {
  let text = "";
  for await (const piece of writeJson(value, { indent: 0 })) {
    text += piece;
    if (text.length > MAX_TEXT_LENGTH) throw new LimitError("A value of over 64 MiB is too large for one field");
  }
  return text.slice(0, -1);
}

function linesOf(value: unknown, { values }: WriteJsonLinesOptions): Iterable<unknown> | AsyncIterable<unknown> {
  if (isTable(value)) return orderedRows(value);
  if (isRecord(value)) return values ? Object.values(value) : Object.entries(value);
  if (isCollection(value) || Array.isArray(value)) return values ? valuesOf(value) : value;
  throw new InvalidValueError(`JSON Lines needs a collection, and this is ${describeType(value)}`);
}
