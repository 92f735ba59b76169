import { constants } from "node:buffer";
import { setField } from "../../cells/values/slot.js";
import { InvalidValueError } from "../../errors.js";
import { type FileSource, type Item, type Json, lineError, quote } from "./input.js";
import { JsonScanner, NEEDS_MORE } from "./json-scanner.js";
import { decodeText, type ReadTextOptions } from "./text.js";

/** A member is parsed from one string. */
const MAX_MEMBER_LENGTH = constants.MAX_STRING_LENGTH;

/** A JSON text whose outermost array or object is read a member at a time. A scalar is its one item. */
export interface JsonDocument {
  readonly shape: "array" | "object" | "scalar";
  readonly items: AsyncIterable<Item>;
}

/** Reads a JSON file as plain data. Integers beyond 2^53 are bigints, and a duplicate key is an error. O(n). */
export async function readJson(source: FileSource, options: ReadTextOptions = {}): Promise<Json> {
  const { shape, items } = await openJson(decodeText(source, options));
  const array: Json[] = [];
  const record: Record<string, Json> = {};
  for await (const { name, value, line } of items) {
    if (name === undefined) array.push(value);
    else if (Object.hasOwn(record, name)) throw lineError(line, `duplicate key ${quote(name)}`);
    else setField(record, name, value);
  }
  return shape === "object" ? record : shape === "array" ? array : array[0];
}

/** Reads a JSON Lines file a value at a time, by the rules of `readJson`. O(n) time, one line of memory. */
export async function* readJsonLines(source: FileSource, options: ReadTextOptions = {}): AsyncGenerator<Json> {
  for await (const item of jsonLineItems(decodeText(source, options))) yield item.value;
}

export async function* jsonLineItems(text: AsyncIterable<string>): AsyncGenerator<Item> {
  let line = 0;
  for await (const lines of linesOf(text)) {
    for (const content of lines) {
      const scanner = new JsonScanner(content, ++line, true, "; if the file is one JSON value, use --format json");
      if (scanner.next() === "") continue;
      const value = scanner.value();
      scanner.end("JSON Lines has one value on each line");
      yield { value, line, length: content.length };
    }
  }
}

async function* linesOf(text: AsyncIterable<string>): AsyncGenerator<string[]> {
  let open = "";
  for await (const piece of text) {
    const lines = piece.split(/[\n\r]/);
    lines[0] = open + lines[0];
    open = lines.pop() as string;
    yield lines;
  }
  yield [open];
}

export async function openJson(text: AsyncIterable<string>): Promise<JsonDocument> {
  const pieces = text[Symbol.asyncIterator]();
  const scanner = new JsonScanner("", 1, false);

  /** Runs `step`, again with twice the text each time that it runs out, so the work stays linear. */
  async function read<T>(step: () => T): Promise<T> {
    for (;;) {
      const { at, line } = scanner;
      try {
        return step();
      } catch (error) {
        if (error !== NEEDS_MORE) throw error;
      }
      let more = scanner.text.slice(at);
      for (const wanted = 2 * more.length; more.length <= wanted && !scanner.final; ) {
        const next = await pieces.next();
        if (next.done) scanner.final = true;
        else if (more.length + next.value.length <= MAX_MEMBER_LENGTH) more += next.value;
        else throw lineError(line, "this member is too large to read in one piece; save its items as JSON Lines");
      }
      Object.assign(scanner, { text: more, at: 0, line });
    }
  }

  const first = await read(() => scanner.next());
  if (first === "") throw new InvalidValueError("The file is empty");
  const shape = first === "[" ? "array" : first === "{" ? "object" : "scalar";

  function item(): Item {
    scanner.next();
    const { at, line } = scanner;
    const name = shape === "object" ? scanner.name() : undefined;
    return { value: scanner.value(1), name, line, length: scanner.at - at };
  }

  async function* items(): AsyncGenerator<Item> {
    try {
      if (shape === "scalar") yield await read(item);
      else {
        scanner.at++;
        for (let isFirst = true; ; isFirst = false) {
          const next = await read(() => scanner.hasMember(shape === "array" ? "]" : "}", isFirst) && item());
          if (!next) break;
          yield next;
        }
      }
      await read(() => scanner.end("for one value on each line, use --format jsonl"));
    } finally {
      await pieces.return?.();
    }
  }
  return { shape, items: items() };
}
