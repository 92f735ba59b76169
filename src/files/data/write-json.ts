import { resolve } from "../../cells/resolve.js";
import { isRecord } from "../../cells/values.js";
import { InvalidValueError } from "../../encoding/errors.js";
import { ChunkedBlob, Hash, Ref, SortedMap } from "../../index.js";
import { type AnyMap, describeType, isCollection, isMap } from "./kinds.js";
import { isTable, orderedRows, valuesOf } from "./table.js";

/** How to lay JSON out. */
export interface JsonOptions {
  /** Spaces for each level, 2 by default. With 0 the value takes one line. */
  indent?: number;
}

/** How to write JSON Lines. */
export interface JsonLinesOptions {
  /** Writes only the values of a map, and not `[key, value]` pairs. */
  values?: boolean;
}

const PIECE_LENGTH = 16_384;

/**
 * Writes any value as JSON, in pieces, from any kind of store. O(n) time, O(depth) memory.
 *
 * A sequence or set is an array, a table an array of rows, and a map an object, or an array of pairs if a key is not
 * a string. Bigints keep every digit, bytes are base64, a Hash is its CID, and a Ref is what it links to.
 */
export async function* writeJson(value: unknown, options: JsonOptions = {}): AsyncGenerator<string> {
  const writer = new JsonWriter(" ".repeat(options.indent ?? 2));
  yield* writer.flush(writer.value(value, options.indent === 0 ? "" : "\n"));
  yield `${writer.take()}\n`;
}

/** Writes each element, row or entry on a line of its own, by the rules of `writeJson`. O(n) time, O(depth) memory. */
export async function* writeJsonLines(value: unknown, options: JsonLinesOptions = {}): AsyncGenerator<string> {
  const writer = new JsonWriter("");
  for await (const line of linesOf(value, options)) {
    const rest = writer.value(line, "");
    if (rest.length > 0) yield* writer.flush(rest);
    writer.text += "\n";
    if (writer.text.length >= PIECE_LENGTH) yield writer.take();
  }
  yield writer.take();
}

/** A value as JSON on one line. */
export async function jsonText(value: unknown): Promise<string> {
  let text = "";
  for await (const piece of writeJson(value, { indent: 0 })) text += piece;
  return text.slice(0, -1);
}

function linesOf(value: unknown, { values }: JsonLinesOptions): Iterable<unknown> | AsyncIterable<unknown> {
  if (isTable(value)) return orderedRows(value);
  if (isRecord(value)) return values ? Object.values(value) : Object.entries(value);
  if (isCollection(value) || Array.isArray(value)) return values ? valuesOf(value) : value;
  throw new InvalidValueError(`JSON Lines needs a collection, and this is ${describeType(value)}`);
}

/** A part that needs waiting for, with the text before it. `margin` is what starts a line at its depth. */
interface Pending {
  readonly before: string;
  readonly value: unknown;
  readonly margin: string;
}

/** Plain data is written at once, since a generator for each level would cost more than the writing. */
class JsonWriter {
  text = "";

  constructor(private readonly step: string) {}

  take(): string {
    const { text } = this;
    this.text = "";
    return text;
  }

  /** Writes what is at hand, and gives the parts that are not, for `flush`. */
  value(value: unknown, margin: string, pending: Pending[] = []): Pending[] {
    if (typeof value !== "object" || value === null) this.text += scalar(value);
    else if (Array.isArray(value)) this.plain("[]", value.entries(), margin, pending);
    else if (value instanceof Map) this.plain("{}", value, margin, pending);
    else if (value instanceof Hash) this.text += `"${value}"`;
    else if (value instanceof Uint8Array) this.text += `"${Buffer.from(value).toString("base64")}"`;
    else if (isRecord(value) && !isTable(value)) this.plain("{}", Object.entries(value), margin, pending);
    else pending.push({ before: this.take(), value, margin });
    return pending;
  }

  async *flush(pending: readonly Pending[]): AsyncGenerator<string> {
    const after = this.take();
    for (const { before, value, margin } of pending) {
      this.text += before;
      if (value instanceof Ref) yield* this.flush(this.value(await value.load(), margin));
      else if (value instanceof ChunkedBlob) yield* this.blob(value);
      else if (isMap(value) && (await hasStringKeys(value))) yield* this.lazy("{}", value, margin);
      else yield* this.lazy("[]", isTable(value) ? orderedRows(value) : asyncIterable(value), margin);
    }
    this.text += after;
  }

  private plain(ends: string, members: Iterable<[unknown, unknown]>, margin: string, pending: Pending[]): void {
    let count = 0;
    for (const [key, value] of members) {
      if (value !== undefined || ends === "[]") this.member(ends, count++, key, value, margin, pending);
    }
    this.text += count > 0 ? margin + ends[1] : ends;
  }

  private async *lazy(ends: string, members: AsyncIterable<unknown>, margin: string): AsyncGenerator<string> {
    let count = 0;
    for await (const member of members) {
      const [key, value] = ends === "{}" ? (member as unknown[]) : [count, member];
      const pending: Pending[] = [];
      this.member(ends, count++, key, value, margin, pending);
      if (pending.length > 0) yield* this.flush(pending);
      if (this.text.length >= PIECE_LENGTH) yield this.take();
    }
    this.text += count > 0 ? margin + ends[1] : ends;
  }

  private member(ends: string, index: number, key: unknown, value: unknown, margin: string, pending: Pending[]): void {
    const inner = margin + this.step;
    this.text += (index > 0 ? "," : ends[0]) + inner;
    if (ends === "{}") this.text += JSON.stringify(key) + (this.step ? ": " : ":");
    this.value(value, inner, pending);
  }

  private async *blob(blob: ChunkedBlob): AsyncGenerator<string> {
    yield `${this.take()}"`;
    let rest = Buffer.alloc(0);
    for await (const chunk of blob.stream()) {
      const bytes = Buffer.concat([rest, chunk]);
      const end = bytes.length - (bytes.length % 3);
      rest = bytes.subarray(end);
      yield bytes.toString("base64", 0, end);
    }
    this.text = `${rest.toString("base64")}"`;
  }
}

function scalar(value: unknown): string {
  if (typeof value === "bigint") return String(value);
  if (typeof value !== "number") return JSON.stringify(value) ?? "null";
  if (!Number.isFinite(value)) return `"${value}"`;
  // Written as plain digits, a large number would be read back as a bigint.
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
}

function asyncIterable(value: unknown): AsyncIterable<unknown> {
  if (Symbol.asyncIterator in (value as object)) return value as AsyncIterable<unknown>;
  throw new InvalidValueError(`JSON cannot hold ${describeType(value)}`);
}

async function hasStringKeys(map: AnyMap): Promise<boolean> {
  if (map instanceof SortedMap) {
    // Keys are ordered by type first.
    return map.isEmpty || resolve(() => typeof map.first()?.[0] === "string" && typeof map.last()?.[0] === "string");
  }
  for await (const [key] of map) if (typeof key !== "string") return false;
  return true;
}
